#ifndef PREFETCHD_TIERS_FETCHER_H_
#define PREFETCHD_TIERS_FETCHER_H_

#include <memory>

#include "absl/status/status.h"
#include "async/buffer_arena.h"
#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "backing/disk_scheduler.h"
#include "backing/recent_mean.h"
#include "base/buffer.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"
#include "tiers/fetch.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Brings blocks into DRAM. A fetch is one read of the disk or the SSD. To make
// one, take frames from reserve(), Open it, let reads Join it, and Start it.
//
// Invariants:
//  1. A fetch has one frame and one unit of the reserve for each of its blocks,
//     from Open until it ends. It then returns the units.
//  2. From Open on, its blocks can be found in the DRAM tier. That is how later
//     reads come to share it, and how a write cancels its effect.
//  3. Nothing waits between Open and Start.
//  4. No fetch of the disk is opened over a dirty block.
//  5. A read that has joined gets its copy before the frame becomes resident.
//  If
//     the fetch fails, the read tries its own sectors alone.
//  6. Misses and prefetches together cannot take the whole reserve, so a hit on
//     the SSD never waits for the disk. Reading ahead from the SSD takes at
//     most a sixteenth, and never turns to the disk.
class Fetcher {
 public:
  // For the dirty lines that ReadUncached reads: 16 at once of the longest.
  static constexpr Bytes kScratchMemory = MiB(1);

  Fetcher(Executor& executor, Tiers& tiers, DiskScheduler& disk, Blocks reserve)
      : executor_(executor),
        tiers_(tiers),
        disk_(disk),
        reserve_(executor, reserve.value()),
        read_ahead_room_(reserve / 16),
        scratch_(executor, kScratchMemory),
        running_(executor) {}

  // Counts the frames that may be loading. A fetch returns its own.
  Semaphore& reserve() { return reserve_; }

  // Reserves frames for as much of the start of `blocks` as may be prefetched
  // now, up to `longest`, and returns that part. It may be empty.
  BlockRange ReserveForPrefetch(BlockRange blocks, Blocks longest);

  std::unique_ptr<Fetch> Open(BlockRange blocks, Origin origin);

  // As Open, for a caller that takes the frames itself.
  static std::unique_ptr<Fetch> Begin(BlockRange blocks, Origin origin);

  // Fills `out`, all of whose blocks `fetch` is loading.
  Task<absl::Status> Join(Fetch& fetch, IoBuffer out, Admission admission);

  void Start(std::unique_ptr<Fetch> fetch);

  // Starts a fetch of whole lines that the SSD has and DRAM lacks, unless too
  // much is being read ahead already.
  void ReadAheadFromSsd(BlockRange lines, PredictorMask proposers);

  // What a client's read of the SSD has lately taken, in seconds.
  float ssd_read_time() const { return ssd_read_time_.Or(100e-6F, 1); }

  // Fills `out` from the disk, or from the SSD where it is dirty, and caches
  // nothing.
  Task<absl::Status> ReadUncached(IoBuffer out);

  // Returns once no fetch is running.
  Task<> Drain() { return running_.Join(); }

 private:
  Task<bool> CopyFromSsd(ByteRange line, IoBuffer out);
  Task<> Run(std::unique_ptr<Fetch> fetch);
  Task<bool> Load(Fetch& fetch);
  void PassOnUnread(const Fetch& fetch);
  Admission Deliver(Fetch& fetch, Blocks block, Frame frame, bool loaded);

  Executor& executor_;
  Tiers& tiers_;
  DiskScheduler& disk_;
  Semaphore reserve_;
  Blocks read_ahead_room_;  // What is left of its part of the reserve.
  RecentMean ssd_read_time_;
  BufferArena scratch_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TIERS_FETCHER_H_
