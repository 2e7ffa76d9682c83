#ifndef PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_
#define PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_

#include <optional>

#include "backing/disk_model.h"
#include "backing/idle_time_model.h"
#include "base/units.h"
#include "prefetch/scoring/pending_prefetches.h"

namespace prefetchd {

// Chooses which extent of the disk to read for the pending prefetches. An
// extent is contiguous, so it also spends transfer time on the gaps between
// them. It is read if its net saving is positive. All terms are in seconds, and
// `benefit` is the sum over the extent's pending blocks.
//
// Beside a miss or ahead of a stream, no seek is needed, but each moment of
// transfer makes somebody wait:
//
//   net = benefit - transfer time
//
// On an idle disk, the read takes `busy` seconds, and holds up the next request
// by `delay` on average, which the IdleTimeModel predicts:
//
//   net = saved - 1.5 * delay - detour - 0.08 * busy
//
// Without a seek, saved = benefit and detour = 0. With one,
//
//   saved  = min(benefit / 2, 0.9 * what a miss would take to read the same)
//   detour = IdlePeriod::detour * delay / busy
//
// Neighbours' benefits overlap, since one miss would bring them all, and
// reading them early cannot save more than that miss would take. delay / busy
// runs from 0, if the disk will stay idle, to 1, if a request is about to come.
// The four numbers are tuned: 1.5 weighs a delay above a predicted saving, and
// 0.08 keeps an idle disk from being spent on the least likely blocks.
//
// A disk that works on n operations at once need not be idle. Its delay is
// that above, or `busy` if a request is waiting now, divided by n.
class ExtentPlanner {
 public:
  // The disk, when it has room for a prefetch.
  struct IdlePeriod {
    IdleTimeModel::Outlook outlook;
    // What a seek costs the next request by taking the head away, in seconds.
    float detour = 0;
    // As in DiskScheduler. With more than 1, the disk need not be idle.
    uint32_t parallelism = 1;
    // The seconds of prefetching that it has in hand.
    float backlog = 0;
    bool is_awaited = false;

    // The mean delay to requests from `busy` more seconds of work.
    float DelayFrom(float busy) const;
  };

  // It looks no further than `reach` from a miss.
  ExtentPlanner(const PendingPrefetches& pending, const DiskModel& disk,
                Blocks head, Blocks reach)
      : pending_(pending), disk_(disk), head_(head), reach_(reach) {}

  // `miss`, extended on each side as far as gives the highest net saving.
  BlockRange Widen(BlockRange miss) const;

  // The same for what lies straight ahead of the head.
  BlockRange Continue() const { return {head_, Ahead(head_, 1).edge}; }

  // What to read next on an idle disk, if anything. It compares reading on from
  // the head with seeking to PendingPrefetches::Best() or to the best close by,
  // by net saving for each second of the disk. It returns only the start of the
  // extent if a request may come soon.
  std::optional<BlockRange> Choose(const IdlePeriod& idle) const;

 private:
  struct Extension {
    Blocks edge;
    float net = 0;  // The net saving from extending to `edge`.
  };
  struct Plan {
    BlockRange first;  // The part of the extent to read now.
    float rate = 0;    // Ranks plans: about net / busy.
  };

  // The best extension on one side of `from`, if a second of transfer costs
  // `price` seconds of waiting.
  Extension Ahead(Blocks from, float price) const;
  Extension Behind(Blocks from, float price) const;
  Plan Evaluate(Blocks start, const IdlePeriod& idle) const;

  const PendingPrefetches& pending_;
  const DiskModel& disk_;
  const Blocks head_;
  const Blocks reach_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_
