#ifndef PREFETCHD_SSD_LOG_LOG_WRITER_H_
#define PREFETCHD_SSD_LOG_LOG_WRITER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "async/sync.h"
#include "base/buffer.h"
#include "base/intrusive_list.h"
#include "ssd/log/monitored_ssd.h"
#include "ssd/log/recovery.h"

namespace prefetchd {

// Who wants room in the log. Each must leave more of it free than the next, so
// that the log can always move on.
enum class AppendPurpose : uint8_t {
  kPrefetch,  // A line that nobody has asked for yet.
  kFill,      // New data. The disk can serve or take it instead.
  kChange,    // A drop, or a hot line that moves to the head.
  kRescue,    // A dirty line that holds up the tail.
};

// The head of the log. It gathers entries in a segment's buffer and writes them
// out a record at a time. It knows which segments are in use, but not which of
// their lines are still valid: that is in the SsdTier's index.
//
// Invariants of the log, and who keeps each:
//  1. Positions only grow, and the start of tail() <= durable() <= written() <=
//     head(). What is written survives the death of the process, and what is
//     durable a power cut too. (LogWriter)
//  2. Nothing between the tail and the head is overwritten, and the head is
//     never more than the log's length ahead of the tail. (LogWriter)
//  3. The last entry for a line is the one that counts. (RecoverLog, SsdTier)
//  4. A line leaves the index, or stops being dirty there, only once no
//  recovery
//     could find it so. (SsdTier)
//  5. A mark in the superblock moves only once what it says is durable.
//     (Checkpointer's callers)
//  6. The tail passes a segment only once the disk or a durable later entry has
//     each of its dirty lines. (Reclaimer)
//  7. A dirty line goes to the disk only once its entry is durable, and counts
//     as copied only once the disk has been flushed since. (CleaningStep)
//  8. Before the disk is changed under a clean line, a drop of that line is
//     durable. A dirty line is dropped only after the change is. (WriteThrough)
//  9. Nobody waits for room while holding the lock on a line, since making room
//     may need that lock. (Writer)
class LogWriter {
 public:
  LogWriter(Executor& executor, MonitoredSsd& device,
            const LogContent& content);

  static Bytes MemoryFor(const LogLayout& layout);
  std::span<std::byte> memory() const { return memory_.span(); }

  // How many segments are reclaimed at a time, and how many are kept free.
  static uint32_t ReclaimBatch(const LogLayout& layout);
  static uint32_t SpareSegments(const LogLayout& layout);

  // Room comes back only by reclaiming. A buffer comes back as soon as the
  // device has taken a write.
  bool HasRoom(AppendPurpose purpose) const;
  // Whether all the lines of a segment could move to the head.
  bool HasRoomForSegment() const;
  bool CanAppend(AppendPurpose purpose) const {
    return HasRoom(purpose) && HasBuffer();
  }
  // Returns CanAppend, once there is a buffer or no point in waiting for one.
  Task<bool> WaitForBuffer(AppendPurpose purpose);

  // Both need CanAppend. An entry with a line takes what NextLine was filled
  // with. Append returns the entry's position.
  std::span<std::byte> NextLine();
  Position Append(LogEntry entry);

  // These cover everything appended so far. What is written survives the death
  // of the process, and what is synced a power cut too.
  Task<absl::Status> WaitUntilWritten();
  Task<absl::Status> Sync();

  // Call for each flush from a client. While one follows every record that was
  // waited for, records are made durable as they are written.
  void NoteClientFlush();

  // Later than every entry.
  Position head() const;
  Position written() const;
  Position durable() const { return durable_; }
  uint64_t tail() const { return tail_; }
  uint64_t free_segments() const;
  // Lets the segments before `segment` be written again.
  void AdvanceTail(uint64_t segment);

  // For a slot in use.
  Position PositionOf(Slot slot) const;
  // The slot's content while the device may not have it yet; otherwise empty.
  std::span<const std::byte> Buffered(Slot slot) const;

  Task<> Stop();

 private:
  struct SegmentBuffer {
    uint64_t segment = 0;
    uint32_t writes = 0;  // In flight, or failed.
  };
  struct RecordWrite : ListNode {
    Position start;
  };

  bool is_open() const { return !entries_.empty(); }
  bool HasBuffer() const;
  std::span<std::byte> MemoryAt(Position position, Bytes length) const;
  void Commit();
  bool ShouldForce(Position start);
  Task<> WriteRecord(Range<Position> record, bool with_summary, IoFlags flags);
  Task<> CommitWhenDue();

  Executor& executor_;
  MonitoredSsd& device_;
  const CacheId id_;
  const uint64_t epoch_;
  const LogLayout layout_;
  const Position run_start_;
  std::vector<SegmentBuffer> buffers_;
  Buffer memory_;  // Of all those.
  uint64_t tail_;

  std::vector<LogEntry> entries_;  // Of the head segment.
  Position record_start_;          // The place of the next record's table.
  uint32_t record_entries_ = 0;  // How many of entries_ belong to that record.
  uint32_t record_lines_ = 0;
  bool record_awaited_ = false;
  bool record_synced_ = false;  // Somebody waits for it to be durable, too.

  IntrusiveList<RecordWrite> writing_;  // Oldest first.
  uint32_t writes_in_flight_ = 0;
  Position failed_at_ = LogMarks::kEnd;
  Position durable_;
  bool flushing_ = false;
  uint64_t records_since_flush_ = 0;  // Of those that were waited for.
  bool client_flushes_each_ = false;
  Condition completed_;

  bool stopping_ = false;
  Condition record_begun_;
  Alarm commit_timer_;
  TaskGroup tasks_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_LOG_LOG_WRITER_H_
