#ifndef PREFETCHD_CACHE_SWEEPER_H_
#define PREFETCHD_CACHE_SWEEPER_H_

#include <cstdint>

#include "base/block_mask.h"
#include "base/executor.h"
#include "base/sync.h"
#include "base/task.h"
#include "base/units.h"
#include "cache/disk_scheduler.h"
#include "cache/fetcher.h"
#include "cache/sweep_planner.h"
#include "cache/tiers.h"
#include "prefetch/cache_view.h"
#include "prefetch/engine.h"

namespace prefetchd {

// Fetches what the arbiter has admitted: beside a miss, where that needs no
// seek of its own, and in lulls. It is also the arbiter's view of the cache.
class Sweeper final : public CacheView {
 public:
  Sweeper(Executor& executor, PrefetchEngine& engine, Tiers& tiers,
          Fetcher& fetcher, DiskScheduler& disk);
  ~Sweeper() override { engine_.Attach(nullptr); }

  // Call after the engine has seen a request, or predictions.
  void Wake();

  // Call right before a miss goes to the disk. If what lies before it is worth
  // having, this starts a wider read, which the miss then joins. Returns what
  // to pass to Follow right after the miss has gone.
  BlockRange Widen(BlockRange miss);
  void Follow(BlockRange after) { Sweep(after, {}); }

  // Call once a read that missed or was prefetched is under way. A long stream
  // leaves no lull, so the disk is given more of it before it runs dry.
  void KeepAhead(BlockRange read);

  Task<> Stop();

  Prices prices() const override;
  BlockMask Review(Blocks origin, BlockMask blocks, Sponsors sponsors) override;

 private:
  bool HasWants() const {
    return engine_.wants() != nullptr && !engine_.wants()->empty();
  }
  SweepPlanner Planner() const;
  Task<> Run();
  void Sweep(BlockRange stretch, BlockRange demanded);
  Blocks PieceLength() const;
  Sponsors SponsorsOfLine(Blocks block) const;
  void StartFetch(BlockRange blocks, BlockRange demanded);

  Executor& executor_;
  PrefetchEngine& engine_;
  Tiers& tiers_;
  Fetcher& fetcher_;
  DiskScheduler& disk_;
  const Blocks reach_;
  BlockRange stream_;  // The latest reads, as far as they were consecutive.
  bool stopping_ = false;
  // When it last chose to do nothing, and the wants that it knew of then.
  Time declined_;
  uint64_t wants_declined_ = 0;
  Condition wanted_;
  Alarm rethink_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_SWEEPER_H_
