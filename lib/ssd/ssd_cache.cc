#include "ssd/ssd_cache.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/status_macros.h"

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
                   PrefetchTracker& tracker, const SsdOptions& options)
    : executor_(executor),
      writer_(writer),
      device_(executor, cache.device, cache.failure),
      log_(executor, device_, cache.content),
      checkpointer_(executor, device_, log_, cache.host,
                    cache.content.superblock),
      watch_(backing, device_, checkpointer_, cache.host),
      tier_(device_, log_, checkpointer_, writer,
            std::move(cache.content.index), options.write_budget, tracker),
      admission_(tier_.capacity(), options.sequential_cutoff,
                 tier_.Stats().usage.used),
      cleaner_(executor, device_, log_, checkpointer_, tier_, disk, writer,
               options.cleaner),
      reclaimer_(executor, device_, log_, checkpointer_, tier_, cleaner_,
                 writer.changing()),
      alarm_(executor),
      housekeeper_(executor) {
  writer.set_guard(watch_);
  housekeeper_.Spawn(KeepHouse());
}

Bytes SsdCache::MemoryFor(const LogLayout& layout) {
  return LineIndex::MemoryFor(layout.slots()) + LogWriter::MemoryFor(layout) +
         layout.segment_size() + CleaningStep::memory() +
         DirtyRegions::kMostMemory;
}

SsdStats SsdCache::Stats() const {
  SsdStats stats = tier_.Stats();
  cleaner_.AddTo(stats);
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
  while (!log_.HasRoom(AppendPurpose::kChange) && !device_.failed() &&
         !stopping_) {
    co_await device_.changed().Wait();
  }
}

Task<> SsdCache::KeepHouse() {
  Time disk_due = executor_.Now() + kDiskInterval;
  while (!stopping_ && !tier_.is_emptied()) {
    const Time start = executor_.Now();
    checkpoint_wanted_ = false;
    checkpointer_.NoticeNewDay();
    const bool with_disk = start >= disk_due;
    if (with_disk) disk_due = start + kDiskInterval;
    // The SSD and the disk's writer each remember a failure for those whom it
    // concerns.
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
// what takes a flush of the disk to know.
Task<absl::Status> SsdCache::Checkpoint(bool with_disk) {
  LogMarks& marks = checkpointer_.marks();
  const Position head = log_.head();
  const bool has_unconfirmed =
      !device_.failed() && tier_.provisional_end() > marks.confirmed;
  absl::Status disk_status;
  bool confirms = false;
  if (with_disk && !writer_.is_in_doubt() &&
      (watch_.Choose() || has_unconfirmed)) {
    disk_status = co_await writer_.Flush(writer_.BeginBatch());
    confirms = disk_status.ok() && !writer_.is_in_doubt();
    if (confirms) co_await watch_.Learn();
  }
  if (!confirms && (head <= marks.durable || device_.failed())) {
    co_return disk_status;
  }

  const absl::Status synced = co_await log_.Sync();
  if (synced.ok() && confirms) marks.confirmed = head;
  disk_status.Update(co_await checkpointer_.SaveDiskRecord());
  co_return disk_status;
}

Task<absl::Status> SsdCache::Disown() {
  checkpointer_.marks().cold = LogMarks::kEnd;
  const absl::Status saved = co_await checkpointer_.Save();
  if (saved.ok()) co_return saved;
  co_return co_await checkpointer_.RecordLoss(CacheLoss::kCleanLines);
}

Task<LineComparison> SsdCache::CompareWith(
    Device& disk, const std::function<bool()>& has_time) {
  const Superblock& superblock = checkpointer_.superblock();
  const bool alike = co_await SamplesMatch(disk, superblock.backing.samples);
  // The lines of a failed SSD are not kept up to date.
  if (!alike || device_.failed()) co_return LineComparison{alike};
  const CleanLines lines = {superblock, tier_.index(), log_.head(),
                            [this](ByteRange line) {
                              return device_.failed() || writer_.MayLack(line);
                            }};
  co_return co_await CompareCleanLines(executor_, disk, lines, has_time);
}

Task<absl::Status> SsdCache::Rebind(DiskStamp stamp, Position reached) {
  LogMarks& marks = checkpointer_.marks();
  marks.cold = std::max(marks.cold, reached);
  watch_.Rebind(stamp);
  CO_RETURN_IF_ERROR(co_await checkpointer_.SaveDiskRecord());
  for (uint64_t segment = log_.tail();
       tier_.layout().StartOf(segment) < reached; ++segment) {
    tier_.EraseClean({tier_.layout().StartOf(segment),
                      std::min(tier_.layout().StartOf(segment + 1), reached)});
    co_await SleepUntil(executor_, executor_.Now());
  }
  co_return absl::OkStatus();
}

Task<> SsdCache::NoteForeignChange() {
  watch_.NoteForeignChange();
  // Every later save has it too, and the stop fails if its own does.
  (co_await checkpointer_.SaveDiskRecord()).IgnoreError();
}

Task<> SsdCache::BeginStop() {
  stopping_ = true;
  alarm_.Ring();
  device_.changed().NotifyAll();
  return cleaner_.Stop();
}

Task<absl::Status> SsdCache::Stop() {
  co_await housekeeper_.Join();
  co_await reclaimer_.Stop();

  // Nothing more will change, so nothing need have been quiet.
  watch_.Choose();
  absl::Status status = co_await writer_.Flush(writer_.BeginBatch());
  status.Update(co_await Checkpoint(/*with_disk=*/true));
  status.Update(co_await tier_.SyncDirty());
  if (status.ok() && !writer_.is_in_doubt()) {
    const std::vector<Blocks> dirty = SpreadOfDirtyLines();
    co_await watch_.AddLastSamples(dirty);
  } else if (status.ok()) {
    watch_.Choose();
    watch_.SkipSamples();
    co_await watch_.Learn();
  }
  checkpointer_.superblock().running = false;
  status.Update(co_await checkpointer_.SaveDiskRecord());
  co_await log_.Stop();
  co_return status;
}

// Few enough that reading them does not hold up a stop.
std::vector<Blocks> SsdCache::SpreadOfDirtyLines() {
  constexpr uint64_t kMost = DiskRecord::kMaxSamples / 2;
  const LogLayout& layout = tier_.layout();
  const Range<Position> dirty = checkpointer_.marks().dirty;
  const uint64_t stride = (tier_.unwritten_lines() + kMost - 1) / kMost;
  std::vector<Blocks> lines;
  uint64_t seen = 0;
  for (Position at = std::max(dirty.begin, layout.StartOf(log_.tail()));
       at < dirty.end && stride > 0; ++at) {
    if (tier_.IsDirtyAt(at) && seen++ % stride == 0) {
      lines.push_back(tier_.index().LineAt(layout.SlotOf(at)));
    }
  }
  std::ranges::sort(lines);
  return lines;
}

}  // namespace prefetchd
