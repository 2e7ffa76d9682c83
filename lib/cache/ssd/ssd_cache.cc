#include "cache/ssd/ssd_cache.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace prefetchd {

namespace {

// A checkpoint follows a client's flush at once, or this long after the last.
constexpr Duration kShortestInterval = std::chrono::milliseconds(50);
constexpr Duration kLongestInterval = std::chrono::seconds(1);
// One that has to flush the disk comes no more often than this.
constexpr Duration kDiskInterval = std::chrono::seconds(2);

}  // namespace

SsdCache::SsdCache(Executor& executor, const CacheDevice& cache,
                   Device& backing, DiskScheduler& disk, DiskWriter& writer,
                   const SsdOptions& options)
    : executor_(executor),
      writer_(writer),
      device_(executor, cache.device, cache.failure),
      log_(executor, device_, cache.content),
      checkpointer_(executor, device_, log_, cache.host,
                    cache.content.superblock),
      watch_(backing, device_, checkpointer_, cache.host),
      tier_(device_, log_, checkpointer_, writer,
            std::move(cache.content.index), options.write_budget),
      admission_(tier_.capacity(), options.sequential_cutoff,
                 tier_.Stats().usage.used),
      reclaimer_(executor, device_, log_, checkpointer_, tier_,
                 writer.changing()),
      cleaner_(executor, device_, log_, checkpointer_, tier_, disk, writer,
               options.cleaner),
      alarm_(executor),
      housekeeper_(executor) {
  writer.set_watch(watch_);
  housekeeper_.Spawn(KeepHouse());
}

Bytes SsdCache::MemoryFor(const LogLayout& layout) {
  return LineIndex::MemoryFor(layout.slots()) + LogWriter::MemoryFor(layout) +
         layout.segment_size() + CleaningPass::memory();
}

SsdStats SsdCache::Stats() const {
  SsdStats stats = tier_.Stats();
  stats.dirty_limit = cleaner_.dirty_limit();
  stats.nearly_clean = std::min(cleaner_.nearly_clean(), stats.dirty);
  return stats;
}

Task<absl::Status> SsdCache::SyncDirty() {
  const absl::Status status = co_await tier_.SyncDirty();
  if (!status.ok()) {
    co_await cleaner_.WaitForRescue();
    co_return tier_.dirty_lines() == 0 ? absl::OkStatus() : status;
  }
  // Until the superblock says that the lines are durable, damage to one would
  // pass for a torn write.
  const LogMarks& marks = checkpointer_.marks();
  if (!marks.dirty.empty() && marks.dirty.end > marks.durable) WantCheckpoint();
  co_return status;
}

void SsdCache::NoteDirty() {
  cleaner_.Wake();
  // A restart has to read the dirty lines since the last checkpoint.
  const Position unchecked = log_.head() - checkpointer_.marks().durable;
  if (unchecked.value() > tier_.layout().slots() / 1024 + kMaxRecordEntries) {
    WantCheckpoint();
  }
}

void SsdCache::WantCheckpoint() {
  if (!std::exchange(checkpoint_wanted_, true)) alarm_.Ring();
}

Task<> SsdCache::WaitForRoom() {
  while (!log_.HasRoom(Claim::kChange) && !device_.failed() && !stopping_) {
    cleaner_.Wake();
    co_await device_.changed().Wait();
  }
}

Task<> SsdCache::KeepHouse() {
  Time disk_due = executor_.Now() + kDiskInterval;
  while (!stopping_ && !device_.failed()) {
    const Time start = executor_.Now();
    checkpoint_wanted_ = false;
    checkpointer_.NoticeNewDay();
    const bool with_disk = start >= disk_due;
    if (with_disk) disk_due = start + kDiskInterval;
    (co_await Checkpoint(with_disk)).IgnoreError();

    while (!stopping_) {
      const Time due =
          start + (checkpoint_wanted_ ? kShortestInterval : kLongestInterval);
      if (executor_.Now() >= due) break;
      co_await alarm_.SleepUntil(due);
    }
  }
}

// Saves the superblock if there is news. Only `with_disk` does that include
// what takes a flush of the disk to know. Returns how that flush went.
Task<absl::Status> SsdCache::Checkpoint(bool with_disk) {
  LogMarks& marks = checkpointer_.marks();
  const Position head = log_.head();
  absl::Status disk_status;
  bool confirms = false;
  if (with_disk &&
      (watch_.Choose() || tier_.provisional_end() > marks.confirmed)) {
    disk_status = co_await writer_.Flush();
    confirms = disk_status.ok();
    if (confirms) co_await watch_.Learn();
  }
  if (!confirms && head <= marks.durable) co_return disk_status;

  const absl::Status status = co_await log_.Sync();
  if (status.ok() && confirms) marks.confirmed = head;
  if (status.ok()) (co_await checkpointer_.Save()).IgnoreError();
  co_return disk_status;
}

Task<> SsdCache::BeginStop() {
  stopping_ = true;
  alarm_.Ring();
  device_.changed().NotifyAll();
  return cleaner_.Stop();
}

Task<absl::Status> SsdCache::Stop(bool forget) {
  co_await housekeeper_.Join();
  co_await reclaimer_.Stop();

  // Nothing more will change, so nothing need have been quiet.
  watch_.Choose();
  absl::Status status = co_await Checkpoint(/*with_disk=*/true);
  status.Update(co_await tier_.SyncDirty());
  checkpointer_.superblock().running = false;
  if (forget) checkpointer_.marks().cold = LogMarks::kEnd;
  (co_await checkpointer_.Save()).IgnoreError();
  if (device_.failed()) {
    co_await checkpointer_.RecordLoss(CacheLoss::kCleanLines);
  }
  co_await log_.Stop();
  co_return status;
}

}  // namespace prefetchd
