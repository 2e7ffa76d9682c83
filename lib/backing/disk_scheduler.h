#ifndef PREFETCHD_BACKING_DISK_SCHEDULER_H_
#define PREFETCHD_BACKING_DISK_SCHEDULER_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "backing/anticipation_model.h"
#include "backing/disk_model.h"
#include "backing/idle_time_model.h"
#include "backing/queue_model.h"
#include "backing/recent_mean.h"
#include "base/units.h"
#include "io/device.h"
#include "io/device_stats.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

enum class Priority : uint8_t { kDemand, kPrefetch };

inline constexpr uint32_t kMaxPrefetchDepth = 64;

// A number, or nothing for "auto".
absl::StatusOr<std::optional<uint32_t>> ParsePrefetchDepth(
    absl::string_view text);

// The only way to the backing disk. Demand goes straight through. A disk cannot
// be interrupted and the kernel's priorities cannot be relied on, so prefetches
// are held back until there is an opening for them. From what passes through it
// learns what the disk's work costs, how much it can do at once, and how long
// it is left alone.
class DiskScheduler {
 public:
  struct Limits {
    // Prefetches started on an idle disk. Nothing to learn it.
    std::optional<uint32_t> prefetch_depth;
    Bytes prefetch_bytes;  // Of all prefetches in flight.
  };

  DiskScheduler(Executor& executor, Device& disk, Limits limits)
      : executor_(executor),
        disk_(disk),
        limits_(limits),
        opening_(executor),
        progress_(executor) {}

  const Geometry& geometry() const { return disk_.geometry(); }
  const DeviceStats& stats() const { return stats_; }
  const DiskModel& model() const { return model_; }

  // `proposers` are those of a prefetch.
  Task<absl::Status> Submit(Io io, Priority priority,
                            PredictorMask proposers = 0);

  // What a miss that seeks has lately cost beside its transfer. Prefetches go
  // by position, so their seeks may be shorter.
  float miss_access() const {
    return model_.overhead() + miss_seek_.Or(model_.seek(), 1);
  }

  // How many operations the disk can usefully work on at once, as learned. It
  // is 1 if the operator has set the depth, who then answers for the rest.
  uint32_t parallelism() const {
    if (limits_.prefetch_depth) return 1;
    return std::max(queue_.depth(), queue_.needs_probe() ? 2U : 1U);
  }

  // Whether a prefetch may start now without getting in the way of any demand.
  bool HasOpening() const {
    return demands_ == 0 &&
           prefetches_ < limits_.prefetch_depth.value_or(queue_.depth());
  }
  Task<> WaitForOpening();

  // How much more may be prefetched now, whether in an opening or right behind
  // a miss.
  Bytes PrefetchAllowance() const {
    return limits_.prefetch_bytes - prefetching_;
  }

  // Whether a recent read of any of these has failed. A disk may take seconds
  // over a bad sector, which no guess is worth.
  bool HasFailedOn(BlockRange blocks) const;

  // Call around a read's wait for the disk, be it for a miss or a prefetch.
  void BeginWait(BlockRange read);
  void EndWait(BlockRange read);
  uint32_t waiting() const { return waiting_; }
  bool is_awaited() const { return waiting_ > 0; }

  // Whether the disk can take on a prefetch that seeks. One that works in
  // parallel may have room beside demand. Any other has room only in an opening
  // in which no read waits for a prefetch either.
  bool HasRoom() const;
  Task<> WaitForRoom();
  // Returns when an operation has ended, or the disk has room.
  Task<> WaitForProgress() { co_await progress_.Wait(); }

  // How far to read on after a miss, to keep the head there for the next.
  Blocks Anticipation() const;

  // An idle period is a time in which no request waits for the disk.
  Duration idle_so_far() const {
    return is_awaited() ? Duration(0) : executor_.Now() - idle_since_;
  }
  IdleTimeModel::Outlook outlook() const {
    return {idle_times_, idle_so_far()};
  }

  // Where the last read or write that was submitted ends.
  Blocks head() const { return head_; }
  bool head_is_prefetchers() const { return head_ != demand_head_; }

  // The seconds that demand has lately saved on each operation by starting
  // close to where the last one ended.
  float detour() const { return detour_; }

  // About how long the prefetches in flight will still take.
  Duration PrefetchBacklog() const;
  PredictorMask last_proposers() const { return last_proposers_; }

 private:
  struct Failure {
    BlockRange blocks;
    Time time;
  };

  void BeginWait();
  void EndWait();
  void NotifyOfRoom();

  // Moves the head, and returns about how long the operation will take.
  Duration Schedule(BlockRange blocks, Priority priority);

  Executor& executor_;
  Device& disk_;
  const Limits limits_;
  uint32_t demands_ = 0;
  uint32_t prefetches_ = 0;
  uint32_t waiting_ = 0;  // Requests, be it for demand or for a prefetch.
  Bytes prefetching_;
  Condition opening_;
  Condition progress_;
  DeviceStats stats_;

  DiskModel model_;
  RecentMean miss_seek_;
  QueueModel queue_;
  AnticipationModel anticipation_;
  IdleTimeModel idle_times_;
  Time idle_since_ = executor_.Now();
  Blocks head_;
  Blocks demand_head_;
  float detour_ = 0;
  // By the model.
  Time busy_until_;
  Time prefetches_end_;
  Duration prefetch_work_{0};  // In flight.

  PredictorMask last_proposers_ = 0;
  std::array<Failure, 16> failed_;
  size_t failures_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_DISK_SCHEDULER_H_
