#include "ssd/log/recovery.h"

#include <algorithm>
#include <deque>
#include <optional>

#include "base/buffer.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

using Kind = LogEntry::Kind;
using Entries = std::vector<LogEntry>;

constexpr size_t kSummariesInFlight = 32;
constexpr BlockRange kEverything = BlocksCovering({Bytes(0), kMaxVolumeSize});

// Plays the log from its tail, and stops at the first record that is not whole.
// The writer acknowledges nothing before all earlier records are written, so no
// acknowledged write lies beyond that one.
class Replay {
 public:
  Replay(Device& device, LogContent& content)
      : device_(device),
        content_(content),
        found_(content.superblock),
        layout_(found_.log) {}

  Task<> Run() {
    co_await PlaySummaries();
    const Position limit =
        layout_.StartOf(found_.marks.tail + layout_.segments);
    for (bool full = true; full && head_ < limit;) {
      full = co_await PlayRecords();
    }
    SettleMarks();
  }

 private:
  // Nothing before this counts.
  Position Horizon() const {
    return std::min(found_.marks.cold, found_.marks.dirty.begin);
  }

  // For the segments that are known to be whole.
  Task<> PlaySummaries() {
    const uint64_t end = layout_.SegmentOf(found_.marks.durable);
    uint64_t next =
        std::clamp(layout_.SegmentOf(Horizon()), found_.marks.tail, end);
    head_ = layout_.StartOf(next);

    const Bytes size = layout_.summary_size();
    const Buffer buffers(size * kSummariesInFlight);
    std::deque<Task<std::optional<Entries>>> reads;
    while (head_ < layout_.StartOf(end)) {
      for (; next < end && reads.size() < kSummariesInFlight; ++next) {
        reads.push_back(ReadSummary(
            next, buffers.Slice(size * (next % kSummariesInFlight), size)));
      }
      const Task<std::optional<Entries>>& oldest = reads.front();
      const std::optional<Entries> entries = co_await oldest;
      reads.pop_front();
      const Position start = head_;
      if (entries) {
        for (const LogEntry& entry : *entries) Play(start, entry);
      } else {
        co_await PlayRecords();
      }
      head_ = start + Position(layout_.segment_slots);
    }
  }

  Task<std::optional<Entries>> ReadSummary(uint64_t segment,
                                           std::span<std::byte> buffer) {
    const Position position = layout_.SummaryOf(segment);
    const absl::Status status = co_await Read(position, buffer);
    std::optional<Table> table =
        DecodeTable({found_.id, position, TableKind::kSummary}, buffer);
    if (!status.ok() || !table || !AreSound(table->entries)) {
      co_return std::nullopt;
    }
    co_return std::move(table->entries);
  }

  // Plays the segment that starts at the head. Returns whether it has ended.
  Task<bool> PlayRecords() {
    const uint64_t segment = layout_.SegmentOf(head_);
    const Position start = head_;
    Entries entries;
    while (!layout_.IsFull(static_cast<uint32_t>((head_ - start).value()),
                           entries.size())) {
      const absl::StatusOr<Entries> record = co_await ReadRecord(start);
      const bool whole =
          record.ok() && !record->empty() &&
          !layout_.IsFull(0, entries.size() + record->size() - 1);
      // After a clean stop, nothing lies beyond the durable mark.
      if (!whole &&
          (head_ < found_.marks.durable || (!record.ok() && found_.running))) {
        NoteDamage(segment);
        co_return true;
      }
      if (!whole) {
        content_.head_entries = std::move(entries);
        co_return false;
      }
      for (const LogEntry& entry : *record) Play(start, entry);
      entries.insert(entries.end(), record->begin(), record->end());
      head_ +=
          Position(1 + std::ranges::count_if(*record, &LogEntry::has_line));
    }
    content_.unsummarized.emplace_back(segment, std::move(entries));
    head_ = layout_.StartOf(segment + 1);
    co_return true;
  }

  // The record at the head. Empty if there is no whole one.
  Task<absl::StatusOr<Entries>> ReadRecord(Position segment_start) {
    CO_RETURN_IF_ERROR(co_await Read(head_, table_.span()));
    std::optional<Table> table =
        DecodeTable({found_.id, head_, TableKind::kRecord}, table_.span());
    if (!table || !AreSound(table->entries)) co_return Entries();
    // An earlier run may have left records beyond the point where it was cut.
    const bool recent = head_ >= found_.marks.durable;
    if (recent && table->epoch != found_.epoch) co_return Entries();

    Position last = head_;
    for (const LogEntry& entry : table->entries) {
      if (segment_start + Position(entry.slot) !=
          (entry.has_line() ? ++last : head_)) {
        co_return Entries();
      }
    }
    // A torn clean line needs no finding now: it fails its checksum when read.
    if (recent &&
        std::ranges::count(table->entries, Kind::kDirty, &LogEntry::kind) > 0) {
      const auto lines =
          lines_.Slice(Bytes(0), layout_.line_size * (last - head_).value());
      CO_RETURN_IF_ERROR(co_await Read(head_ + Position(1), lines));
      if (!AreDirtyLinesIntact(table->entries, lines)) co_return Entries();
    }
    co_return std::move(table->entries);
  }

  bool AreDirtyLinesIntact(const Entries& entries,
                           std::span<const std::byte> lines) const {
    for (const LogEntry& entry : entries) {
      if (!entry.has_line()) continue;
      const auto line = lines.first(layout_.line_size.value());
      if (entry.kind == Kind::kDirty &&
          LineChecksum(found_.id, Blocks(entry.block)).Add(line).value() !=
              entry.checksum) {
        return false;
      }
      lines = lines.subspan(line.size());
    }
    return true;
  }

  bool AreSound(const Entries& entries) const {
    const Blocks end =
        layout_.LineOf(WholeBlocks(found_.backing.geometry.size)).begin;
    const uint32_t slots = layout_.record_slots();
    return std::ranges::all_of(entries, [&](const LogEntry& entry) {
      const Blocks block(entry.block);
      return entry.kind >= Kind::kClean && entry.kind <= Kind::kDropAll &&
             entry.volume == 0 && entry.slot < slots && block < end &&
             layout_.LineOf(block).begin == block;
    });
  }

  void Play(Position segment_start, const LogEntry& entry) {
    LineIndex& index = content_.index;
    const Position position = segment_start + Position(entry.slot);
    if (position >= found_.marks.durable) NoteRetired(entry);
    if (!entry.has_line()) {
      index.Drop(entry.dropped(), entry.kind == Kind::kDropAll);
      return;
    }
    const Blocks line(entry.block);
    const bool dirty = entry.is_dirty() && position >= found_.marks.dirty.begin;
    if (dirty) dirty_end_ = std::max(dirty_end_, position + Position(1));
    unconfirmed_ |=
        entry.kind == Kind::kProvisional && position >= found_.marks.confirmed;

    if (dirty || IsTrusted(entry.kind, position)) {
      index.Put(line, layout_.SlotOf(position), entry.checksum,
                {.dirty = dirty,
                 .copied = dirty && WasSwept(entry, position),
                 .damaged = entry.kind == Kind::kLost});
    } else if (const std::optional<Slot> older = index.Find(line)) {
      index.Erase(*older);
    }
  }

  void NoteRetired(const LogEntry& entry) {
    if (entry.is_dirty() || entry.kind == Kind::kDropClean) return;
    LineIndex& index = content_.index;
    const BlockRange lines = entry.has_line()
                                 ? layout_.LineOf(Blocks(entry.block))
                                 : entry.dropped();
    index.ForEachIn(lines, [&](Slot slot) {
      if (!index.HoldsDirty(slot)) return;
      content_.retired.emplace_back(index.LineAt(slot), slot);
    });
  }

  // For a dirty line. Before `cold`, the disk may have changed since the sweep.
  bool WasSwept(const LogEntry& entry, Position position) const {
    const LogMarks& marks = found_.marks;
    return entry.kind == Kind::kDirty && position >= marks.cold &&
           position < marks.swept.before &&
           Blocks(entry.block) < marks.swept.below;
  }

  // For a line that is not dirty.
  bool IsTrusted(Kind kind, Position position) const {
    const LogMarks& marks = found_.marks;
    if (position < marks.cold || kind == Kind::kLost) return false;
    return kind != Kind::kProvisional ||
           (position < marks.confirmed &&
            std::ranges::none_of(
                marks.gaps,
                [&](Range<Position> gap) { return gap.Contains(position); }));
  }

  void NoteDamage(uint64_t segment) {
    head_ = layout_.StartOf(segment + 1);
    if (head_ <= Horizon() && head_ <= found_.marks.durable) return;
    content_.end_in_doubt |= found_.running && head_ > found_.marks.durable;
    ++content_.damaged_segments;
    const Range<Position> dirty = found_.marks.dirty;
    content_.dirty_in_doubt |= dirty.begin < dirty.end && dirty.begin < head_;
  }

  void SettleMarks() {
    LogMarks& marks = content_.superblock.marks;
    content_.durable = std::min(found_.marks.durable, head_);
    marks.durable = head_;
    marks.cold = std::min(marks.cold, head_);
    marks.swept.before = std::min(marks.swept.before, head_);
    marks.dirty.end = dirty_end_;
    if (content_.index.counts().dirty == 0) marks.dirty = {head_, head_};

    std::erase_if(marks.gaps, [&](Range<Position> gap) {
      return gap.end <= layout_.StartOf(marks.tail);
    });
    if (unconfirmed_) marks.gaps.push_back({marks.confirmed, head_});
    // Distrusting too much is safe.
    if (marks.gaps.size() > LogMarks::kMaxGaps) {
      marks.gaps[1].begin = marks.gaps[0].begin;
      marks.gaps.erase(marks.gaps.begin());
    }
    marks.confirmed = head_;
    // What is missing may have been a drop of any line.
    if (content_.damaged_segments > 0) content_.ForgetClean();
  }

  Task<absl::Status> Read(Position position, std::span<std::byte> buffer) {
    content_.bytes_read += Bytes(buffer.size());
    return device_.Read(layout_.OffsetOf(position), buffer);
  }

  Device& device_;
  LogContent& content_;
  const Superblock found_;
  const LogLayout& layout_;
  const Buffer table_{kBlockSize};
  const Buffer lines_{layout_.line_size * kMaxRecordEntries};
  Position head_;
  Position dirty_end_;
  bool unconfirmed_ = false;
};

Task<absl::Status> MakeLogDurable(Device& device, LogContent& content) {
  const Superblock& superblock = content.superblock;
  const LogLayout& layout = superblock.log;
  // In place of a missing summary there may be one from an earlier run that
  // was cut in the same segment, and it would be believed from now on.
  const Buffer buffer(layout.summary_size());
  for (const auto& [segment, entries] : content.unsummarized) {
    const Position position = layout.SummaryOf(segment);
    EncodeTable({superblock.id, position, TableKind::kSummary},
                superblock.epoch, entries, buffer.span());
    CO_RETURN_IF_ERROR(
        co_await device.Write(layout.OffsetOf(position), buffer.span()));
  }
  content.unsummarized.clear();
  CO_RETURN_IF_ERROR(co_await device.Flush());
  content.durable = content.head();
  co_return absl::OkStatus();
}

// They come back as lines that are neither served nor cleaned. They only make a
// change of those blocks wait until the whole cache is disowned.
void ReinstateRetired(LogContent& content) {
  LineIndex& index = content.index;
  for (const auto& [line, slot] : content.retired) {
    const std::optional<Slot> newer = index.Find(line);
    if (newer && index.HoldsDirty(*newer)) continue;
    index.Put(line, slot, /*checksum=*/0,
              {.dirty = true, .copied = true, .damaged = true});
  }
}

}  // namespace

void LogContent::ForgetClean() {
  index.Drop(kEverything, /*dirty_too=*/false);
  superblock.marks.cold = head();
}

void LogContent::ForgetCleanBefore(Position position) {
  LogMarks& marks = superblock.marks;
  const LogLayout& layout = superblock.log;
  for (Position at = layout.StartOf(marks.tail); at < position; ++at) {
    const Slot slot = layout.SlotOf(at);
    if (index.Holds(slot)) {
      index.Drop(layout.LineOf(index.LineAt(slot)), /*dirty_too=*/false);
    }
  }
  marks.cold = std::max(marks.cold, position);
}

void LogContent::ForgetAll() {
  index.Drop(kEverything, /*dirty_too=*/true);
  superblock.marks.cold = head();
  superblock.marks.dirty = {head(), head()};
  retired.clear();
  dirty_in_doubt = false;
}

Task<LogContent> RecoverLog(Device& device, Superblock superblock) {
  LogContent content(std::move(superblock));
  Replay replay(device, content);
  co_await replay.Run();
  co_return content;
}

Task<absl::Status> BeginRun(Device& device, LogContent& content) {
  Superblock& superblock = content.superblock;
  ++superblock.epoch;
  superblock.running = true;

  const absl::Status flushed = co_await MakeLogDurable(device, content);
  if (!flushed.ok()) ReinstateRetired(content);
  content.retired.clear();
  content.retired.shrink_to_fit();
  CO_RETURN_IF_ERROR(flushed);
  CO_RETURN_IF_ERROR(co_await MendSuperblock(device));
  co_return co_await WriteSuperblock(device, superblock);
}

}  // namespace prefetchd
