#ifndef PREFETCHD_VOLUME_VOLUME_H_
#define PREFETCHD_VOLUME_VOLUME_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "async/executor.h"
#include "async/task.h"
#include "backing/disk_scheduler.h"
#include "base/units.h"
#include "dram/dram_tier.h"
#include "dram/eviction/policy.h"
#include "io/device.h"
#include "prefetch/issue/observer.h"
#include "prefetch/issue/prefetch_accounting.h"
#include "prefetch/issue/prefetch_scheduler.h"
#include "prefetch/issue/read_budget.h"
#include "prefetch/issue/ssd_pricing.h"
#include "prefetch/issue/ssd_read_ahead.h"
#include "prefetch/issue/tier_view.h"
#include "prefetch/runtime/engine.h"
#include "tiers/fetcher.h"
#include "tiers/tiers.h"
#include "volume/hole_finder.h"
#include "volume/reader.h"
#include "volume/request.h"
#include "volume/request_recorder.h"
#include "volume/volume_stats.h"
#include "volume/writer.h"

namespace prefetchd {

struct VolumeOptions {
  Bytes dram = MiB(256);  // For cached blocks. From one block to kMaxDram.
  EvictionKind eviction = kS3FifoEviction;
  // The longest single read of a device.
  Bytes max_fetch = MiB(1);
  // The most that may be on its way into DRAM, in memory beside `dram`. Misses
  // may take half of it, and prefetches 3/8. At least twice `max_fetch`.
  Bytes max_loading = MiB(32);
  // Prefetches started at once on an idle disk. Nothing to learn it.
  std::optional<uint32_t> prefetch_depth;
  // What prefetching may add to the disk's reads in a day. 0 means no limit.
  Bytes prefetch_budget = kDefaultPrefetchBudget;
  Content content = Content::kKept;
  Mode mode = kWriteThrough;  // Without an SSD, no mode defers writes.
  SsdOptions ssd;
};

// What the daemon allows.
inline constexpr Bytes kMinDram = MiB(1);
inline constexpr Bytes kMaxDram = GiB(8192);

// A backing disk with its cache: what a front end serves. It makes no system
// calls and takes no locks. All calls come from the executor's thread, and the
// devices and the engine outlive it.
class Volume {
 public:
  Volume(Executor& executor, Device& backing,
         const std::optional<CacheDevice>& cache, PrefetchEngine& engine,
         const VolumeOptions& options);

  // The memory that a volume needs beside `options.dram` and its predictors.
  static Bytes OverheadFor(const VolumeOptions& options,
                           const std::optional<LogLayout>& log);

  const Geometry& geometry() const { return disk_.geometry(); }

  // Any number may be in flight. A read returns the last write that completed
  // before it began, or one in flight beside it. A request that is not aligned
  // to the logical sector is kInvalidArgument; one past the end, kOutOfRange.
  Task<absl::Status> Submit(Request request);

  // Why Submit would refuse the request, if it would.
  absl::Status Check(const Request& request) const;

  // As Device::FindHoles, for a range that is not empty and that Check accepts.
  // A read made at the same time could return zeroes for each hole. For Stop it
  // is a request.
  Task<HoleMap> FindHoles(ByteRange range, size_t most) {
    return hole_finder_.Find(range, most);
  }
  bool zeroes_quickly() const { return backing_.zeroes_quickly(); }

  // Reads `out`, and offers it to the SSD even if it looks like a scan. Neither
  // the predictors nor the counts of requests see it. For Stop it is a request.
  Task<absl::Status> Preload(IoBuffer out);

  // The memory that most transfers go to or come from, the busiest first.
  std::vector<std::span<std::byte>> TransferMemory() const;

  // Null if there is none.
  SsdCache* ssd() { return ssd_.get(); }

  ReadBudget& prefetch_budget() { return budget_; }

  // Call when a learner has made predictions.
  void CollectPredictions() { observer_.CollectPredictions(); }

  VolumeStats Stats() const;
  RequestRecorder& recorder() { return recorder_; }

  // Takes effect on the requests that arrive from now on.
  void SetMode(Mode mode);
  Mode mode() const { return mode_; }

  // Returns once the disk has everything, durably.
  Task<absl::Status> Clean();

  // Cleans, and makes sure that no later start trusts what is on the SSD. Call
  // it in a mode that does not defer writes.
  Task<absl::Status> Detach();

  // `note` is awaited when a flush of the disk has failed over acknowledged
  // writes. Every flush fails from then on.
  void OnLostWrites(std::function<Task<>()> note) {
    disk_writer_.OnLostWrites(std::move(note));
  }

  // For a disk that drops off. Call the first once it fails every operation.
  // Call the second, as SsdCache::Rebind, before it works again.
  Task<> NoteDiskRemoved(absl::Status cause) {
    return disk_writer_.NoteRemoval(std::move(cause));
  }
  Task<absl::Status> RebindDisk(DiskStamp stamp, Position reached);

  // Whether a later start may find dirty data on the SSD.
  bool may_be_dirty() const { return ssd_ && ssd_->tier().dirty_lines() > 0; }

  // Gives up dirty data that cannot be cleaned, and returns its size.
  Task<absl::StatusOr<Bytes>> Abandon();

  // Ends background work and flushes both devices; dirty data stays in the
  // cache. Await it, with no request in flight, before destroying the volume.
  Task<absl::Status> Stop();

 private:
  Task<absl::Status> Perform(const Request& request, Time now);
  Task<absl::Status> Read(IoBuffer out, Time now);
  Task<absl::Status> ReadFromDisk(IoBuffer out, Admission admission,
                                  const Residency& found, Time now);
  Task<absl::Status> Write(const Request& request, Time now);
  void NoteUseOfPrefetches(BlockRange blocks, const Residency& found);
  Admission Admit(const Access& access, ByteRange bytes);
  void CountRead(const Residency& found);

  Executor& executor_;
  PrefetchEngine& engine_;
  const Device& backing_;
  DiskScheduler disk_;
  DiskWriter disk_writer_;
  DramTier dram_;
  std::unique_ptr<SsdCache> ssd_;  // Null if there is none.
  Tiers tiers_;
  Fetcher fetcher_;
  Reader reader_;
  Writer writer_;
  HoleFinder hole_finder_;
  ReadBudget budget_;
  SsdPricing ssd_pricing_;
  SsdReadAhead read_ahead_;
  TierView tier_view_;
  PrefetchScheduler prefetcher_;
  Observer observer_;
  PrefetchAccounting accounting_;
  Semaphore abandoning_{executor_, 1};
  Mode mode_;
  VolumeStats stats_;
  RequestRecorder recorder_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_VOLUME_H_
