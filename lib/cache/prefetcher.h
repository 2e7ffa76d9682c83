#ifndef PREFETCHD_CACHE_PREFETCHER_H_
#define PREFETCHD_CACHE_PREFETCHER_H_

#include "base/executor.h"
#include "base/sync.h"
#include "base/task.h"
#include "base/units.h"
#include "cache/disk_scheduler.h"
#include "cache/fetcher.h"
#include "cache/tiers.h"
#include "prefetch/engine.h"

namespace prefetchd {

// Fetches for the predictors that are not under the arbiter. A prediction stays
// in the queue, where no read can come to wait for it, until the disk can take
// it at once.
class Prefetcher {
 public:
  Prefetcher(Executor& executor, PrefetchEngine& engine, Tiers& tiers,
             Fetcher& fetcher, DiskScheduler& disk, Blocks max_fetch);

  // Call when the queue may have grown.
  void Wake();

  // Call right before a miss goes to the disk. If a prediction widens it, this
  // starts the wider read, which the miss then joins.
  void Widen(BlockRange miss);

  // Call right after a miss has gone to the disk. A prediction that carries on
  // from it goes too, busy disk or not: it costs no seek, and without it
  // several streams that keep the disk busy would never be read ahead.
  void Follow(BlockRange miss);

  Task<> Stop();

 private:
  Task<> Run();
  void Issue(QueuedPrefetch prefetch);
  BlockRange StartFetch(const QueuedPrefetch& prefetch, BlockRange demanded);

  Executor& executor_;
  PrefetchQueue& queue_;
  Tiers& tiers_;
  Fetcher& fetcher_;
  DiskScheduler& disk_;
  const Blocks max_fetch_;
  bool stopping_ = false;
  Condition queued_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_PREFETCHER_H_
