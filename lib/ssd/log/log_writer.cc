#include "ssd/log/log_writer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "glog/logging.h"

namespace prefetchd {

namespace {

// Absorbs a burst of fills while the SSD catches up.
constexpr Bytes kBufferMemory = MiB(16);

// A record costs a slot for its table. So a trickle of fills is left to gather,
// and changes gather while this many records are being written.
constexpr std::chrono::milliseconds kCommitDelay(250);
constexpr uint32_t kBusyWrites = 4;

uint32_t BufferCount(const LogLayout& layout) {
  return std::clamp(
      static_cast<uint32_t>(kBufferMemory / layout.segment_size()), 3U,
      std::max(layout.segments / 2, 3U));
}

uint32_t Reserve(const LogLayout& layout, AppendPurpose purpose) {
  if (purpose == AppendPurpose::kRescue) return 0;
  // Moving a segment of dirty lines can take a little more than a segment.
  const uint32_t for_rescue = 2 + layout.segments / 1024;
  if (purpose == AppendPurpose::kChange) return for_rescue;
  // The reclaimer gains no room while it moves a stretch in which every line
  // survives. Writes go to the disk meanwhile, and their drops must fit. Such a
  // stretch is up to half of the log, and a hard disk makes fewer than one
  // write in the time that an SSD moves 128 lines.
  const uint32_t for_drops = layout.segments / 256;
  const uint32_t batch = LogWriter::ReclaimBatch(layout);
  // Prefetches stop half a batch early, and leave the rest to clients.
  const uint32_t for_clients =
      purpose == AppendPurpose::kPrefetch ? batch / 2 : 0;
  return for_rescue + for_drops + batch + for_clients;
}

}  // namespace

LogWriter::LogWriter(Executor& executor, MonitoredSsd& device,
                     const LogContent& content)
    : executor_(executor),
      device_(device),
      id_(content.superblock.id),
      epoch_(content.superblock.epoch),
      layout_(content.superblock.log),
      run_start_(content.head()),
      buffers_(BufferCount(layout_)),
      memory_(layout_.segment_size() * buffers_.size()),
      tail_(content.superblock.marks.tail),
      entries_(content.head_entries),
      record_start_(run_start_),
      durable_(content.durable),
      completed_(executor),
      record_begun_(executor),
      commit_timer_(executor),
      tasks_(executor) {
  entries_.reserve(layout_.summary_size().value() / sizeof(LogEntry));
  tasks_.Spawn(CommitWhenDue());
}

Bytes LogWriter::MemoryFor(const LogLayout& layout) {
  return layout.segment_size() * BufferCount(layout) + layout.summary_size();
}

uint32_t LogWriter::ReclaimBatch(const LogLayout& layout) {
  return std::clamp(layout.segments / 64, 1U, 8U);
}

uint32_t LogWriter::SpareSegments(const LogLayout& layout) {
  return Reserve(layout, AppendPurpose::kFill) + ReclaimBatch(layout);
}

uint64_t LogWriter::free_segments() const {
  return tail_ + layout_.segments - layout_.SegmentOf(record_start_) -
         (is_open() ? 1 : 0);
}

bool LogWriter::HasRoom(AppendPurpose purpose) const {
  return !device_.failed() &&
         free_segments() >= Reserve(layout_, purpose) + (is_open() ? 0 : 1);
}

bool LogWriter::HasRoomForSegment() const {
  return free_segments() >= Reserve(layout_, AppendPurpose::kChange) + 2;
}

bool LogWriter::HasBuffer() const {
  return is_open() ||
         buffers_[layout_.SegmentOf(record_start_) % buffers_.size()].writes ==
             0;
}

Task<bool> LogWriter::WaitForBuffer(AppendPurpose purpose) {
  while (HasRoom(purpose) && !HasBuffer()) co_await completed_.Wait();
  co_return HasRoom(purpose);
}

std::span<std::byte> LogWriter::MemoryAt(Position position,
                                         Bytes length) const {
  const uint64_t segment = layout_.SegmentOf(position);
  return memory_.Slice(
      layout_.segment_size() * (segment % buffers_.size()) +
          layout_.line_size * (position - layout_.StartOf(segment)).value(),
      length);
}

std::span<std::byte> LogWriter::NextLine() {
  DCHECK(HasBuffer());
  return MemoryAt(record_start_ + Position(1 + record_lines_),
                  layout_.line_size);
}

Position LogWriter::Append(LogEntry entry) {
  DCHECK(CanAppend(AppendPurpose::kRescue));
  const uint64_t segment = layout_.SegmentOf(record_start_);
  buffers_[segment % buffers_.size()].segment = segment;
  if (!is_open()) device_.changed().NotifyAll();
  if (record_entries_++ == 0) record_begun_.NotifyAll();

  const Position position =
      record_start_ + Position(entry.has_line() ? ++record_lines_ : 0);
  entry.slot =
      static_cast<uint16_t>((position - layout_.StartOf(segment)).value());
  entries_.push_back(entry);
  if (record_entries_ == kMaxRecordEntries ||
      layout_.IsFull(0, entries_.size()) ||
      head() == layout_.SummaryOf(segment)) {
    Commit();
  }
  return position;
}

Position LogWriter::head() const {
  return record_start_ + Position(record_entries_ > 0 ? 1 + record_lines_ : 0);
}

Position LogWriter::written() const {
  return std::min(writing_.empty() ? record_start_ : writing_.front()->start,
                  failed_at_);
}

void LogWriter::Commit() {
  if (record_entries_ == 0 || device_.failed()) return;
  const Range<Position> record = {record_start_, head()};
  EncodeTable({id_, record.begin, TableKind::kRecord}, epoch_,
              std::span(entries_).last(record_entries_),
              MemoryAt(record.begin, layout_.line_size));
  record_start_ = record.end;
  record_entries_ = record_lines_ = 0;
  const IoFlags flags = {.fua = ShouldForce(record.begin)};
  record_awaited_ = record_synced_ = false;

  const uint64_t segment = layout_.SegmentOf(record.begin);
  const bool full = layout_.IsFull(
      static_cast<uint32_t>((record.end - layout_.StartOf(segment)).value()),
      entries_.size());
  if (full) {
    const Position summary = layout_.SummaryOf(segment);
    EncodeTable({id_, summary, TableKind::kSummary}, epoch_, entries_,
                MemoryAt(summary, layout_.summary_size()));
    entries_.clear();
    record_start_ = layout_.StartOf(segment + 1);
  }
  tasks_.Spawn(WriteRecord(record, full, flags));
}

void LogWriter::NoteClientFlush() {
  const uint64_t records = std::exchange(records_since_flush_, 0);
  if (records > 0) client_flushes_each_ = records == 1;
}

// A write with FUA saves the flush that would follow it, and the kernel thread
// that io_uring needs for that. It is of use only if all before it is durable.
bool LogWriter::ShouldForce(Position start) {
  if (record_awaited_ && ++records_since_flush_ > 1) {
    client_flushes_each_ = false;
  }
  return durable_ == start &&
         (record_synced_ || (record_awaited_ && client_flushes_each_));
}

Task<> LogWriter::WriteRecord(Range<Position> record, bool with_summary,
                              IoFlags flags) {
  const uint64_t segment = layout_.SegmentOf(record.begin);
  SegmentBuffer& buffer = buffers_[segment % buffers_.size()];
  RecordWrite write;
  write.start = record.begin;
  writing_.PushBack(write);
  ++writes_in_flight_;
  ++buffer.writes;

  const Task<absl::Status> writing = device_.Write(
      layout_.OffsetOf(record.begin),
      MemoryAt(record.begin, layout_.line_size * record.size().value()), flags);
  absl::Status status;
  if (with_summary) {
    const Position summary = layout_.SummaryOf(segment);
    status = co_await device_.Write(layout_.OffsetOf(summary),
                                    MemoryAt(summary, layout_.summary_size()),
                                    flags);
  }
  status.Update(co_await writing);

  // After a failure the buffer has the only copy, for the cleaner to save.
  if (status.ok()) {
    --buffer.writes;
    if (flags.fua) {
      durable_ = std::max(
          durable_, with_summary ? layout_.StartOf(segment + 1) : record.end);
    }
  } else {
    failed_at_ = std::min(failed_at_, record.begin);
  }
  write.Unlink();
  --writes_in_flight_;
  completed_.NotifyAll();
  if (record_awaited_) commit_timer_.Ring();
}

// The commit happens on another coroutine, so that all the requests of one turn
// of the loop share a record.
Task<absl::Status> LogWriter::WaitUntilWritten() {
  const Position target = head();
  if (record_entries_ > 0) {
    record_awaited_ = true;
    commit_timer_.Ring();
  }
  while (written() < target) {
    if (device_.failed()) co_return device_.failure();
    co_await completed_.Wait();
  }
  co_return absl::OkStatus();
}

Task<absl::Status> LogWriter::Sync() {
  const Position target = head();
  record_synced_ = record_entries_ > 0;
  absl::Status status = co_await WaitUntilWritten();
  while (status.ok() && durable_ < target) {
    if (device_.failed()) co_return device_.failure();
    if (flushing_) {
      co_await completed_.Wait();
      continue;
    }
    const Position covered = written();
    flushing_ = true;
    status = co_await device_.Flush();
    flushing_ = false;
    if (status.ok()) durable_ = std::max(durable_, covered);
    completed_.NotifyAll();
  }
  co_return status;
}

Task<> LogWriter::CommitWhenDue() {
  while (!stopping_) {
    if (record_entries_ == 0 || device_.failed()) {
      // Whoever waits for a record that will never be written must learn so.
      if (device_.failed()) completed_.NotifyAll();
      co_await record_begun_.Wait();
      continue;
    }
    const Position record = record_start_;
    const Time due = executor_.Now() + kCommitDelay;
    while (!stopping_ && record_start_ == record && executor_.Now() < due &&
           (!record_awaited_ || writes_in_flight_ >= kBusyWrites)) {
      co_await commit_timer_.SleepUntil(due);
    }
    if (record_start_ == record) Commit();
  }
}

void LogWriter::AdvanceTail(uint64_t segment) {
  DCHECK(segment >= tail_ && layout_.StartOf(segment) <= durable_);
  tail_ = segment;
  device_.changed().NotifyAll();
}

Position LogWriter::PositionOf(Slot slot) const {
  const Position oldest = layout_.StartOf(tail_);
  return oldest + Position((uint64_t{slot.value()} + layout_.slots() -
                            layout_.SlotOf(oldest).value()) %
                           layout_.slots());
}

std::span<const std::byte> LogWriter::Buffered(Slot slot) const {
  const Position position = PositionOf(slot);
  const uint64_t segment = layout_.SegmentOf(position);
  const SegmentBuffer& buffer = buffers_[segment % buffers_.size()];
  const bool in_use =
      buffer.writes > 0 || segment == layout_.SegmentOf(record_start_);
  if (position < run_start_ || buffer.segment != segment || !in_use) return {};
  return MemoryAt(position, layout_.line_size);
}

Task<> LogWriter::Stop() {
  stopping_ = true;
  record_begun_.NotifyAll();
  commit_timer_.Ring();
  return tasks_.Join();
}

}  // namespace prefetchd
