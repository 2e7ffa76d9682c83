#include "ssd/reclaimer.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "glog/logging.h"

namespace prefetchd {

namespace {

// Each new line pays for keeping this many old ones. That bounds wear, and lets
// new lines into a cache in which everything is hot.
constexpr uint64_t kMovesPerNewLine = 3;

}  // namespace

Reclaimer::Reclaimer(Executor& executor, MonitoredSsd& device, LogWriter& log,
                     Checkpointer& checkpointer, SsdTier& tier,
                     Cleaner& cleaner, RangeLock& changing)
    : device_(device),
      log_(log),
      checkpointer_(checkpointer),
      tier_(tier),
      index_(tier.index()),
      cleaner_(cleaner),
      changing_(changing),
      layout_(tier.layout()),
      buffer_(layout_.segment_size()),
      running_(executor) {
  running_.Spawn(Run());
}

Task<> Reclaimer::Run() {
  while (!stopping_ && !device_.failed()) {
    if (log_.free_segments() >= LogWriter::SpareSegments(layout_)) {
      co_await device_.changed().Wait();
      continue;
    }
    // A batch ends early rather than leave the next segment's lines no room.
    const uint64_t limit = log_.tail() + LogWriter::ReclaimBatch(layout_);
    uint64_t end = log_.tail();
    do {
      const bool is_free = co_await MoveSurvivors(end);
      if (!is_free) break;
    } while (++end < limit && !stopping_ && log_.HasRoomForSegment());

    if (end > log_.tail()) {
      co_await FreeUpTo(end);
      gains_no_room_ = !log_.HasRoom(AppendPurpose::kChange);
    } else {
      co_await WaitForCleaner();
    }
  }
}

// Returns whether the segment is left without data that the disk lacks.
Task<bool> Reclaimer::MoveSurvivors(uint64_t segment) {
  const uint64_t new_lines =
      tier_.new_lines() - std::exchange(new_lines_counted_, tier_.new_lines());
  credit_ = std::min<uint64_t>(credit_ + new_lines * kMovesPerNewLine,
                               layout_.slots());
  if (log_.written() < layout_.StartOf(segment + 1)) {
    const absl::Status written = co_await log_.WaitUntilWritten();
    if (!written.ok()) co_return false;
  }

  const Position start = layout_.StartOf(segment);
  std::optional<absl::Status> read;
  PooledVector<uint32_t> busy;
  for (uint32_t i = 0; i < layout_.segment_slots && !stopping_; ++i) {
    const Position position = start + Position(i);
    const Slot slot = layout_.SlotOf(position);
    const bool is_dirty = index_.LacksOnDisk(slot);
    if (is_dirty ? !MayMoveDirty(slot) : !IsWorthKeeping(slot)) continue;
    if (!read) {
      read = co_await device_.Read(layout_.OffsetOf(start), buffer_.span());
    }
    const auto content =
        buffer_.Slice(layout_.line_size * i, layout_.line_size);
    if (!is_dirty) {
      if (read->ok()) co_await KeepHotLine(slot, content);
    } else if (IsChanging(slot)) {
      busy.push_back(i);
    } else {
      co_await tier_.MoveToHead(position, content, AppendPurpose::kRescue);
    }
  }
  // These wait for the disk. Taken last, their waits overlap.
  for (const uint32_t i : busy) {
    co_await tier_.MoveToHead(
        start + Position(i),
        buffer_.Slice(layout_.line_size * i, layout_.line_size),
        AppendPurpose::kRescue);
  }
  co_return !HasDirtyLines(segment, /*cleanable_only=*/false);
}

// Moving gains no room once nearly all of the log would have to move. The dirty
// limit keeps that from happening, but a restart may find more dirty lines.
bool Reclaimer::MayMoveDirty(Slot slot) const {
  // Every change waits meanwhile, so cleaning is the quicker way by now.
  if (gains_no_room_ && !index_.IsBeyondCleaning(slot)) return false;
  const LineIndex::Counts& counts = index_.counts();
  const uint64_t alike = index_.IsBeyondCleaning(slot)
                             ? counts.stuck + counts.lost
                             : tier_.unwritten_lines();
  return log_.HasRoom(AppendPurpose::kRescue) &&
         layout_.line_size * alike <= tier_.capacity() / 4 * 3;
}

bool Reclaimer::IsWorthKeeping(Slot slot) const {
  const LineState state = index_.StateAt(slot);
  return index_.Holds(slot) && !index_.LacksOnDisk(slot) &&
         (state.reinsertions > 0 || tier_.prefetched().Protects(slot)) &&
         !state.damaged && !state.doomed && credit_ > 0 &&
         tier_.IsWithinBudget() && log_.HasRoom(AppendPurpose::kChange) &&
         tier_.MayCopy(index_.LineAt(slot));
}

bool Reclaimer::IsChanging(Slot slot) const {
  return changing_.IsTaken(BytesOf(layout_.LineOf(index_.LineAt(slot))));
}

Task<> Reclaimer::KeepHotLine(Slot slot, std::span<std::byte> content) {
  const bool room = co_await log_.WaitForBuffer(AppendPurpose::kChange);
  if (!room || !IsWorthKeeping(slot) || !tier_.Verify(slot, content)) co_return;
  --credit_;
  tier_.prefetched().NoteMove(slot);
  const uint8_t reinsertions = index_.StateAt(slot).reinsertions;
  tier_.AppendClean(
      index_.LineAt(slot), reinsertions > 0 ? reinsertions - 1 : 0,
      [&](IoBuffer line) { std::ranges::copy(content, line.data); });
}

bool Reclaimer::HasDirtyLines(uint64_t segment, bool cleanable_only) const {
  for (Position at = layout_.StartOf(segment);
       at < layout_.StartOf(segment + 1); ++at) {
    const Slot slot = layout_.SlotOf(at);
    if (index_.LacksOnDisk(slot) &&
        !(cleanable_only && index_.IsBeyondCleaning(slot))) {
      return true;
    }
  }
  return false;
}

// For when the oldest segment has dirty lines that could not be moved.
Task<> Reclaimer::WaitForCleaner() {
  if (stopping_ || device_.failed()) co_return;
  if (HasDirtyLines(log_.tail(), /*cleanable_only=*/true)) {
    cleaner_.HurryTail();
  } else if (!log_.HasRoom(AppendPurpose::kChange)) {
    // Writes would otherwise wait for ever.
    device_.Fail(absl::ResourceExhaustedError(
        "its log is full of data that the disk refuses"));
    co_return;
  }
  co_await device_.changed().Wait();
}

Task<> Reclaimer::FreeUpTo(uint64_t end) {
  // Whatever has replaced a dirty line here must be durable before that goes.
  absl::Status status = co_await log_.Sync();
  if (!status.ok()) co_return;
  checkpointer_.marks().tail = end;
  status = co_await checkpointer_.Save();
  if (!status.ok()) co_return;

  PooledVector<Task<absl::Status>> discards;
  for (uint64_t segment = log_.tail(); segment < end; ++segment) {
    DCHECK(!HasDirtyLines(segment, /*cleanable_only=*/false));
    const Slot first = layout_.SlotOf(layout_.StartOf(segment));
    for (uint32_t i = 0; i < layout_.segment_slots; ++i) {
      tier_.prefetched().NoteEviction(first + Slot(i));
      index_.Erase(first + Slot(i));
    }
    discards.push_back(
        device_.Submit({Op::kDiscard, ByteRange::At(layout_.OffsetOf(first),
                                                    layout_.segment_size())}));
  }
  // A discard is only a hint.
  for (const Task<absl::Status>& discard : discards) {
    (co_await discard).IgnoreError();
  }
  log_.AdvanceTail(end);
}

Task<> Reclaimer::Stop() {
  stopping_ = true;
  device_.changed().NotifyAll();
  return running_.Join();
}

}  // namespace prefetchd
