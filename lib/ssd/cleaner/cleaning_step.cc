#include "ssd/cleaner/cleaning_step.h"

#include <algorithm>
#include <optional>

#include "glog/logging.h"

namespace prefetchd {

namespace {

// 64 MiB of the smallest lines, which a disk writes in a third of a second.
constexpr size_t kMostLines = 16384;
constexpr Bytes kBufferMemory = Elevator::kLongestRun * 4;

// More failures than this mean a failing device. Moving them all at each try
// would only wear the SSD.
constexpr uint64_t kMostLinesMoved = 256;

}  // namespace

CleaningStep::CleaningStep(Executor& executor, LogWriter& log, SsdTier& tier,
                           DiskWriter& disk)
    : log_(log),
      tier_(tier),
      disk_(disk),
      layout_(tier.layout()),
      buffers_(executor, kBufferMemory),
      order_(executor, 1),
      run_ended_(executor),
      runs_(executor) {
  written_.reserve(kMostLines);
  failed_.reserve(kMostLines);
}

Bytes CleaningStep::memory() {
  return kBufferMemory + Bytes(2 * kMostLines * sizeof(Position));
}

void CleaningStep::Begin() {
  batch_ = disk_.BeginBatch();
  lines_started_ = 0;
  failed_.clear();
  cut_short_ = false;
}

bool CleaningStep::has_room() const {
  return !cut_short_ &&
         lines_started_ + Elevator::kLongestRun / layout_.line_size <=
             kMostLines;
}

Task<> CleaningStep::WaitForDepthBelow(uint64_t depth) {
  while (in_flight_ >= depth) co_await run_ended_.Wait();
}

Task<> CleaningStep::Start(BlockRange run) {
  lines_started_ += run.size() / layout_.line_blocks();
  const std::span<std::byte> buffer =
      co_await buffers_.Borrow(ToBytes(run.size()));
  runs_.Spawn(WriteRun(run, buffer));
}

Task<> CleaningStep::WriteRun(BlockRange run, std::span<std::byte> buffer) {
  ++in_flight_;
  RangeLock::Turn turn(disk_.changing(), BytesOf(run));
  const Task<> ordering = order_.Acquire(1);
  co_await turn.Wait();

  // A client may have changed some of the run on the disk meanwhile.
  const BlockRange part = FirstDirtyPart(run);
  const IoBuffer content = {BytesOf(part), buffer.data()};
  const bool is_long = part.size() > layout_.line_blocks();
  const bool intact = co_await ReadLines(content);
  co_await ordering;
  bool written = false;
  if (intact) {
    const Task<bool> writing = WriteLines(content);
    order_.Release(1);
    written = co_await writing;
  } else {
    order_.Release(1);
  }

  // One bad sector must not keep its neighbours dirty.
  if (!written && !is_long && !part.empty() && tier_.IsDirty(part.begin)) {
    NoteFailure(PositionOf(part.begin));
  }
  co_await WriteLineByLine(
      {written || !is_long ? part.end : part.begin, run.end}, buffer.data());
  buffers_.Return(buffer);
  --in_flight_;
  run_ended_.NotifyAll();
}

BlockRange CleaningStep::FirstDirtyPart(BlockRange lines) const {
  const Blocks step = layout_.line_blocks();
  while (!lines.empty() && !tier_.IsDirty(lines.begin)) lines.begin += step;
  Blocks end = lines.begin;
  while (end < lines.end && tier_.IsDirty(end)) end += step;
  return {lines.begin, end};
}

Task<> CleaningStep::WriteLineByLine(BlockRange lines, std::byte* buffer) {
  for (Blocks line = lines.begin; line < lines.end;
       line += layout_.line_blocks()) {
    const IoBuffer content = {BytesOf(layout_.LineOf(line)), buffer};
    bool written = false;
    if (!cut_short_ && tier_.IsDirty(line)) {
      const bool intact = co_await ReadLines(content);
      if (intact) written = co_await WriteLines(content);
    }
    if (!written && tier_.IsDirty(line)) NoteFailure(PositionOf(line));
  }
}

Task<bool> CleaningStep::ReadLines(IoBuffer lines) {
  const BlockRange blocks = BlocksCovering(lines.range);
  if (blocks.empty()) co_return false;

  // A line that reached the disk before the log would leave an older, clean
  // entry looking right after a power cut. If the log cannot be synced, the SSD
  // has failed, and then its clean entries are disowned before any write.
  bool is_durable = true;
  for (Blocks line = blocks.begin; line < blocks.end;
       line += layout_.line_blocks()) {
    is_durable &= PositionOf(line) < log_.durable();
  }
  if (!is_durable) (co_await log_.Sync()).IgnoreError();

  if (blocks.size() > layout_.line_blocks()) {
    const iovec buffer = ToIovec(lines.span());
    co_return co_await tier_.Read(blocks, {&buffer, 1});
  }
  const bool intact = co_await tier_.ReadLine(lines);
  if (!intact) {
    tier_.UpdateDirty(blocks.begin,
                      [](LineState& state) { state.damaged = true; });
  }
  co_return intact;
}

Task<bool> CleaningStep::WriteLines(IoBuffer lines) {
  const BlockRange blocks = BlocksCovering(lines.range);
  const iovec buffer = ToIovec(lines.span());
  const absl::Status status = co_await disk_.Change(
      {Op::kWrite, lines.range, {&buffer, 1}}, DiskWriter::Source::kCleaner);
  if (!status.ok()) {
    if (blocks.size() == layout_.line_blocks()) {
      tier_.UpdateDirty(blocks.begin,
                        [](LineState& state) { state.stuck = true; });
    }
    co_return false;
  }
  ++disk_writes_;
  for (Blocks line = blocks.begin; line < blocks.end;
       line += layout_.line_blocks()) {
    if (tier_.IsDirty(line)) written_.push_back(PositionOf(line));
  }
  co_return true;
}

Position CleaningStep::PositionOf(Blocks line) const {
  const std::optional<Slot> slot = tier_.index().Find(line);
  CHECK(slot.has_value());
  return log_.PositionOf(*slot);
}

void CleaningStep::NoteFailure(Position position) {
  failed_.push_back(position);
  tier_.dirty_regions().Mark(tier_.index().LineAt(layout_.SlotOf(position)));
}

Task<CleaningStep::Result> CleaningStep::Finish() {
  co_await runs_.Join();
  absl::Status flushed;
  if (!written_.empty()) flushed = co_await disk_.Flush(batch_);

  Result result;
  for (const Position position : written_) {
    // Otherwise it has been overwritten or moved since.
    if (!tier_.IsDirtyAt(position)) continue;
    tier_.index().Update(layout_.SlotOf(position), [&](LineState& state) {
      state.copied = flushed.ok();
      state.stuck = !flushed.ok();
    });
    if (flushed.ok()) {
      ++result.copied;
    } else {
      NoteFailure(position);
    }
  }
  written_.clear();
  result.failed = failed_.size();
  co_return result;
}

Task<bool> CleaningStep::MoveFailedLines() {
  if (failed_.empty()) co_return true;
  const LineIndex::Counts& counts = tier_.index().counts();
  if (cut_short_ || counts.stuck + counts.lost > kMostLinesMoved) {
    co_return false;
  }
  const std::span<std::byte> buffer =
      co_await buffers_.Borrow(layout_.line_size);
  bool moved = true;
  for (size_t i = 0; i < failed_.size() && moved; ++i) {
    // It must not pass for the line, as a neighbour with the same data would.
    std::ranges::fill(buffer, std::byte{0});
    moved =
        co_await tier_.MoveToHead(failed_[i], buffer, AppendPurpose::kChange);
  }
  buffers_.Return(buffer);
  co_return moved;
}

}  // namespace prefetchd
