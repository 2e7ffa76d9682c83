#ifndef PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_
#define PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_

#include <optional>

#include "backing/disk_model.h"
#include "backing/idle_time_model.h"
#include "base/units.h"
#include "prefetch/scoring/pending_prefetches.h"

namespace prefetchd {

// Chooses which stretch of the disk to read for the wanted blocks. A stretch is
// one operation, and passes over the blocks between them. It is worth reading
// if it should save more waiting than it causes.
class ExtentPlanner {
 public:
  // The disk, when nobody waits for it.
  struct IdlePeriod {
    IdleTimeModel::Outlook outlook;
    // What a seek costs the next request by taking the head away, in seconds.
    float detour = 0;
  };

  // It looks no further than `reach` from a miss.
  ExtentPlanner(const PendingPrefetches& pending, const DiskModel& disk,
                Blocks head, Blocks reach)
      : pending_(pending), disk_(disk), head_(head), reach_(reach) {}

  // `miss`, with what is worth reading on both sides of it even if every moment
  // of that makes somebody wait.
  BlockRange Widen(BlockRange miss) const;

  // The same for what lies straight ahead of the head.
  BlockRange Continue() const { return {head_, Ahead(head_, 1).edge}; }

  // What to read next. It is short if a request may come soon.
  std::optional<BlockRange> Choose(const IdlePeriod& idle) const;

 private:
  struct Extension {
    Blocks edge;
    float profit = 0;
  };
  struct Plan {
    BlockRange first;
    float rate = 0;  // Of profit, for each second of the disk.
  };

  // A second of transfer costs `price`.
  Extension Ahead(Blocks from, float price) const;
  Extension Behind(Blocks from, float price) const;
  Plan Appraise(Blocks start, const IdlePeriod& idle) const;

  const PendingPrefetches& pending_;
  const DiskModel& disk_;
  const Blocks head_;
  const Blocks reach_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_EXTENT_PLANNER_H_
