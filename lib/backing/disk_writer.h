#ifndef PREFETCHD_BACKING_DISK_WRITER_H_
#define PREFETCHD_BACKING_DISK_WRITER_H_

#include <array>
#include <bitset>
#include <cstdint>
#include <functional>
#include <utility>

#include "async/range_lock.h"
#include "backing/change_guard.h"
#include "backing/disk_scheduler.h"

namespace prefetchd {

// The only way to change the backing disk. It remembers, roughly, what the disk
// may still have in its volatile cache.
//
// A flush that fails may have thrown away any change that was not durable yet,
// and Linux says so only once: the next flush succeeds. So flushes go one at a
// time, and a failure is remembered for everyone whose changes it may have
// cost.
class DiskWriter {
 public:
  enum class Source : uint8_t { kClient, kCleaner };

  // Stands for the changes that its holder makes from BeginBatch on.
  struct Batch {
    uint64_t failed_flushes = 0;
  };

  DiskWriter(Executor& executor, DiskScheduler& disk)
      : executor_(executor),
        disk_(disk),
        changing_(executor),
        flushing_(executor, 1) {}

  // Before the first change, if there is an SSD.
  void set_guard(ChangeGuard& guard) { guard_ = &guard; }
  // `note` is awaited when has_lost_writes becomes true.
  void OnLostWrites(std::function<Task<>()> note) {
    note_lost_writes_ = std::move(note);
  }

  // Held over whole lines by whoever changes them, on the disk or on the SSD.
  // The disk may apply overlapping changes in one order and complete them in
  // the other, and then the cache would keep the wrong one.
  RangeLock& changing() { return changing_; }

  Task<absl::Status> Change(Io io, Source source);

  // Makes all completed changes durable, and fails if any of the batch may have
  // been lost. It leaves the disk alone if there are none.
  Batch BeginBatch() const { return {failed_flushes_}; }
  Task<absl::Status> Flush(Batch batch);

  // The same for the changes of clients. Those cannot be made again, so once
  // any may have been lost, this fails for good.
  Task<absl::Status> FlushForClient();
  bool has_lost_writes() const { return !lost_writes_.ok(); }

  // Whether the disk may hold other data than what was read from it or written
  // to it, after a failed flush. Unlike has_lost_writes, this counts changes
  // that had failed.
  bool is_in_doubt() const { return in_doubt_; }

  // For a disk that has dropped off, and fails every operation. That counts as
  // a failed flush, since its volatile cache may have lost power. Changes fail
  // with `cause` from then on, and leave no trace.
  Task<> NoteRemoval(absl::Status cause);
  // Once all that is cached has been compared with the disk, or dropped.
  void NoteReturn();
  bool is_removed() const { return !removal_.ok(); }

  // False only if a flush has followed every completed change of `range`.
  bool MayBeUnflushed(ByteRange range) const;
  // Whether the disk may lack a change of `range`: one that is not flushed yet,
  // or one that was not when a failed flush left the disk in doubt.
  bool MayLack(ByteRange range) const;
  // True only if every completed change of `range` is durable.
  bool IsDurable(ByteRange range) const {
    return !in_doubt_ && !MayBeUnflushed(range);
  }

 private:
  static constexpr Bytes kRegionSize = KiB(64);
  static constexpr size_t kBuckets = 4096;

  void NoteChange(const Io& io, Source source, bool succeeded);
  Task<absl::Status> FlushThrough(uint64_t change);
  Task<> NoteFailedFlush(const absl::Status& failure);
  void DoubtWhatIsUnflushed();

  Executor& executor_;
  DiskScheduler& disk_;
  ChangeGuard* guard_ = nullptr;
  RangeLock changing_;
  Semaphore flushing_;

  // Changes are numbered as they complete. The first stands for whatever an
  // earlier process has left unflushed.
  uint64_t last_change_ = 1;
  uint64_t last_client_change_ = 1;
  // Of clients' changes that still need a flush: any, and those that succeeded.
  uint64_t last_volatile_change_ = 0;
  uint64_t last_acknowledged_change_ = 0;
  uint64_t flushed_ = 0;
  std::array<uint64_t, kBuckets> last_change_by_region_{};

  uint64_t failed_flushes_ = 0;
  absl::Status last_failure_;
  absl::Status lost_writes_;
  absl::Status removal_;
  bool in_doubt_ = false;
  std::bitset<kBuckets> in_doubt_by_region_;
  std::function<Task<>()> note_lost_writes_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_DISK_WRITER_H_
