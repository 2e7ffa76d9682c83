#ifndef PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_
#define PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_

#include <optional>

#include "backing/disk_model.h"
#include "base/units.h"
#include "prefetch/issue/idle_period.h"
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
  // It looks no further than `reach` from a miss. `surcharge` is the
  // ReadBudget's price for a second of transfer, which comes on top of all
  // others.
  ExtentPlanner(const PendingPrefetches& pending, const DiskModel& disk,
                Blocks head, Blocks reach, float surcharge = 0)
      : pending_(pending),
        disk_(disk),
        head_(head),
        reach_(reach),
        surcharge_(surcharge) {}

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
  const float surcharge_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_
