#ifndef PREFETCHD_CACHE_FETCHER_H_
#define PREFETCHD_CACHE_FETCHER_H_

#include <memory>

#include "absl/status/status.h"
#include "base/buffer.h"
#include "base/buffer_arena.h"
#include "base/executor.h"
#include "base/sync.h"
#include "base/task.h"
#include "base/units.h"
#include "cache/disk_scheduler.h"
#include "cache/fetch.h"
#include "cache/tiers.h"
#include "prefetch/predictor.h"

namespace prefetchd {

// Brings blocks into DRAM. Claim frames from reserve(), Open a fetch, let reads
// Join it, and Start it. From Open on its blocks can be found in the DRAM tier,
// which is how later reads come to share it, and how a write cancels its
// effect.
class Fetcher {
 public:
  // For the dirty lines that ReadUncached reads: 16 at once of the longest.
  static constexpr Bytes kScratchMemory = MiB(1);

  Fetcher(Executor& executor, Tiers& tiers, DiskScheduler& disk, Blocks reserve)
      : executor_(executor),
        tiers_(tiers),
        disk_(disk),
        reserve_(executor, reserve.value()),
        scratch_(executor, kScratchMemory),
        running_(executor) {}

  // Counts the frames that may be loading. A fetch returns its own.
  Semaphore& reserve() { return reserve_; }

  // Claims frames for as much of the start of `blocks` as may be prefetched
  // now, up to `longest`, and returns that part. It may be empty.
  BlockRange ClaimForPrefetch(BlockRange blocks, Blocks longest);

  std::unique_ptr<Fetch> Open(BlockRange blocks, Origin origin,
                              Sponsors sponsors = 0);

  // As Open, for a caller that takes the frames itself.
  static std::unique_ptr<Fetch> Begin(BlockRange blocks, Origin origin);

  // Fills `out`, all of whose blocks `fetch` is loading.
  Task<absl::Status> Join(Fetch& fetch, Window out, Keep keep);

  void Start(std::unique_ptr<Fetch> fetch);

  // Fills `out` from the disk, or from the SSD where it is dirty, and caches
  // nothing.
  Task<absl::Status> ReadUncached(Window out);

  // Returns once no fetch is running.
  Task<> Drain() { return running_.Join(); }

 private:
  Task<bool> CopyFromSsd(ByteRange line, Window out);
  Task<> Run(std::unique_ptr<Fetch> fetch);
  Task<bool> Load(Fetch& fetch);
  Keep Deliver(Fetch& fetch, Blocks block, Frame frame, bool loaded);

  Executor& executor_;
  Tiers& tiers_;
  DiskScheduler& disk_;
  Semaphore reserve_;
  BufferArena scratch_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_FETCHER_H_
