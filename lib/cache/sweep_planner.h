#ifndef PREFETCHD_CACHE_SWEEP_PLANNER_H_
#define PREFETCHD_CACHE_SWEEP_PLANNER_H_

#include <optional>

#include "base/units.h"
#include "cache/disk_model.h"
#include "cache/lull_model.h"
#include "prefetch/want_map.h"

namespace prefetchd {

// Chooses which stretch of the disk to read for the wanted blocks. A stretch is
// one operation, and passes over the blocks between them. It is worth reading
// if it should save more waiting than it causes.
class SweepPlanner {
 public:
  // The disk, when nobody waits for it.
  struct Lull {
    LullModel::Outlook outlook;
    // What a seek costs the next request by taking the head away, in seconds.
    float detour = 0;
  };

  // It looks no further than `reach` from a miss.
  SweepPlanner(const WantMap& wants, const DiskModel& disk, Blocks head,
               Blocks reach)
      : wants_(wants), disk_(disk), head_(head), reach_(reach) {}

  // `miss`, with what is worth reading on both sides of it even if every moment
  // of that makes somebody wait.
  BlockRange Widen(BlockRange miss) const;

  // The same for what lies straight ahead of the head.
  BlockRange Continue() const { return {head_, Ahead(head_, 1).edge}; }

  // What to read next. It is short if a request may come soon.
  std::optional<BlockRange> Choose(const Lull& lull) const;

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
  Plan Appraise(Blocks start, const Lull& lull) const;

  const WantMap& wants_;
  const DiskModel& disk_;
  const Blocks head_;
  const Blocks reach_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_SWEEP_PLANNER_H_
