#include "ssd/ssd_tier.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

using Kind = LogEntry::Kind;

constexpr uint8_t kMaxReinsertions = 3;
constexpr int kReadAttempts = 3;
// Looking at more slots than this in one go would hold up requests.
constexpr Position kMaxScan(1 << 18);

// Moves the first `length` bytes of `buffers` to a list of their own.
PooledVector<iovec> TakeBytes(std::span<iovec>& buffers, Bytes length) {
  PooledVector<iovec> taken;
  for (size_t left = length.value(); left > 0; left -= taken.back().iov_len) {
    taken.push_back(
        {buffers.front().iov_base, std::min(left, buffers.front().iov_len)});
    buffers = SkipBytes(buffers, taken.back().iov_len);
  }
  return taken;
}

}  // namespace

SsdTier::SsdTier(MonitoredSsd& device, LogWriter& log,
                 Checkpointer& checkpointer, DiskWriter& disk, LineIndex index,
                 Bytes write_budget, PrefetchTracker& tracker)
    : device_(device),
      log_(log),
      checkpointer_(checkpointer),
      disk_(disk),
      id_(checkpointer.superblock().id),
      layout_(checkpointer.superblock().log),
      end_(layout_
               .LineOf(
                   WholeBlocks(checkpointer.superblock().backing.geometry.size))
               .begin),
      write_budget_(write_budget),
      index_(std::move(index)),
      prefetched_(layout_, log, index_, tracker, capacity()),
      dirty_regions_(end_) {
  const Range<Position> dirty = checkpointer.marks().dirty;
  for (Position at = std::max(dirty.begin, layout_.StartOf(log.tail()));
       at < dirty.end; ++at) {
    if (IsDirtyAt(at)) dirty_regions_.Mark(index_.LineAt(layout_.SlotOf(at)));
  }
}

Bytes SsdTier::capacity() const {
  return layout_.line_size * layout_.data_slots() *
         (layout_.segments - LogWriter::SpareSegments(layout_));
}

bool SsdTier::IsWithinBudget() const {
  return write_budget_ == Bytes(0) ||
         checkpointer_.written_today() < write_budget_;
}

SsdStats SsdTier::Stats() const {
  const LineIndex::Counts counts =
      emptied_ ? LineIndex::Counts() : index_.counts();
  const Bytes line = layout_.line_size;
  const uint64_t dirty = unwritten_lines();
  return {.usage = {capacity(),
                    std::min(line * (device_.failed() ? dirty : counts.held),
                             capacity())},
          .line_size = line,
          .dirty = line * dirty,
          .lost = line * (device_.is_unreadable() ? dirty : counts.lost),
          .stuck = line * counts.stuck,
          .unread = line * counts.unread,
          .written_today = checkpointer_.written_today(),
          .write_budget = write_budget_,
          .device = device_.stats(),
          .checksum_errors = checksum_errors_,
          .blocks_skipped = skipped_ * layout_.line_blocks().value(),
          .failed = device_.failed()};
}

bool SsdTier::Serves(Blocks block) const {
  const std::optional<Slot> slot = index_.Find(layout_.LineOf(block).begin);
  if (!slot || emptied_) return false;
  return index_.LacksOnDisk(*slot) ||
         (!index_.StateAt(*slot).damaged && !device_.failed());
}

bool SsdTier::IsDirty(Blocks block) const {
  if (unwritten_lines() == 0) return false;
  const std::optional<Slot> slot = index_.Find(layout_.LineOf(block).begin);
  return slot && index_.LacksOnDisk(*slot);
}

bool SsdTier::IsDirtyAt(Position position) const {
  const Slot slot = layout_.SlotOf(position);
  return !emptied_ && index_.LacksOnDisk(slot) &&
         log_.PositionOf(slot) == position;
}

SsdTier::Census SsdTier::Count(BlockRange lines) {
  Census census = {.span = {lines.end, lines.begin}};
  index_.ForEachIn(emptied_ ? BlockRange() : lines, [&](Slot slot) {
    const BlockRange line = layout_.LineOf(index_.LineAt(slot));
    census.span = {std::min(census.span.begin, line.begin),
                   std::max(census.span.end, line.end)};
    if (index_.HoldsDirty(slot)) ++census.dirty;
    if (index_.LacksOnDisk(slot)) ++census.unwritten;
  });
  return census.span.begin < census.span.end ? census : Census();
}

Task<bool> SsdTier::Read(BlockRange lines, std::span<const iovec> buffers) {
  const Blocks step = layout_.line_blocks();
  PooledVector<iovec> copy(buffers.begin(), buffers.end());
  std::span<iovec> left = copy;
  PooledVector<Task<bool>> runs;
  while (!lines.empty()) {
    const std::optional<Slot> slot = index_.Find(lines.begin);
    if (!slot) break;
    // Tables lie between records, so a run stays within one.
    uint32_t count = 1;
    while (step * count < lines.size() &&
           index_.Find(lines.begin + step * count) == *slot + Slot(count)) {
      ++count;
    }
    runs.push_back(
        ReadRun(*slot, count, TakeBytes(left, layout_.line_size * count)));
    lines.begin += step * count;
  }
  bool intact = lines.empty();
  for (const Task<bool>& run : runs) intact &= co_await run;
  co_return intact;
}

Task<bool> SsdTier::ReadRun(Slot first, uint32_t count,
                            PooledVector<iovec> buffers) {
  // The slots may be reclaimed and written again during the read. Checking
  // against what they held at its start catches that too.
  const Blocks first_line = index_.LineAt(first);
  PooledVector<uint32_t> checksums(count);
  for (uint32_t i = 0; i < count; ++i) {
    checksums[i] = index_.ChecksumAt(first + Slot(i));
  }

  if (const std::byte* buffered = log_.Buffered(first).data()) {
    for (const iovec& buffer : buffers) {
      std::copy_n(buffered, buffer.iov_len, ToSpan(buffer).begin());
      buffered += buffer.iov_len;
    }
  } else {
    const ByteRange range =
        ByteRange::At(layout_.OffsetOf(first), layout_.line_size * count);
    const absl::Status status =
        co_await device_.Submit({Op::kRead, range, buffers});
    if (!status.ok()) co_return false;
  }

  bool intact = true;
  std::span<iovec> left = buffers;
  for (uint32_t i = 0; i < count; ++i) {
    const Blocks line = first_line + layout_.line_blocks() * i;
    LineChecksum checksum(id_, line);
    for (Bytes done; done < layout_.line_size; done += kBlockSize) {
      checksum.Add(ToSpan(left.front()).first(kBlockSize.value()));
      left = SkipBytes(left, kBlockSize.value());
    }
    const bool matches = checksum.value() == checksums[i];
    intact &= matches;
    // A slot that has changed hands is no fault of the SSD.
    const Slot slot = first + Slot(i);
    if (index_.Holds(slot) && index_.LineAt(slot) == line &&
        index_.ChecksumAt(slot) == checksums[i]) {
      NoteVerdict(slot, matches);
    }
  }
  co_return intact;
}

Task<bool> SsdTier::ReadLine(IoBuffer line) {
  const iovec buffer = ToIovec(line.span());
  bool intact = false;
  for (int attempt = 0; attempt < kReadAttempts && !intact; ++attempt) {
    intact = co_await Read(BlocksCovering(line.range), {&buffer, 1});
  }
  co_return intact;
}

bool SsdTier::Verify(Slot slot, std::span<const std::byte> content) {
  const bool intact =
      LineChecksum(id_, index_.LineAt(slot)).Add(content).value() ==
      index_.ChecksumAt(slot);
  NoteVerdict(slot, intact);
  return intact;
}

// A damaged line stays in the index: the log has it, and the fault may pass.
void SsdTier::NoteVerdict(Slot slot, bool intact) {
  if (index_.StateAt(slot).damaged != intact) return;
  index_.Update(slot, [&](LineState& state) { state.damaged = !intact; });
  if (intact) return;
  ++checksum_errors_;
  LOG_EVERY_T(WARNING, 1) << "the cached copy of the data at byte "
                          << ToBytes(index_.LineAt(slot)).value()
                          << " fails its checksum; "
                          << (index_.LacksOnDisk(slot)
                                  ? "the disk does not have it"
                                  : "the disk's is used");
}

bool SsdTier::Touch(Blocks line, bool repeat) {
  const std::optional<Slot> slot = index_.Find(line);
  if (!slot) return false;
  const LineState found = index_.StateAt(*slot);
  if (repeat) prefetched_.NoteRead(*slot);
  if (repeat && found.reinsertions < kMaxReinsertions) {
    index_.Update(*slot, [](LineState& state) { ++state.reinsertions; });
  }
  return found.dirty || !found.damaged;
}

bool SsdTier::MayCopy(Blocks line) const {
  // A disk that returns is compared only with what was logged before.
  return line < end_ && !device_.failed() && !disk_.is_removed() &&
         !disk_.changing().IsTaken(BytesOf(layout_.LineOf(line)));
}

void SsdTier::Offer(Blocks line, bool repeat, Fill fill) {
  if (!MayCopy(line)) return;
  if (!IsWithinBudget() || !log_.CanAppend(AppendPurpose::kFill)) {
    ++skipped_;
    return;
  }
  ++new_lines_;
  prefetched_.wear().NoteClientLine();
  AppendClean(line, repeat ? 1 : 0, fill);
}

bool SsdTier::TakesPrefetches() const {
  // The second half of the day's writes is kept for clients.
  const bool is_affordable = write_budget_ == Bytes(0) ||
                             checkpointer_.written_today() < write_budget_ / 2;
  return is_affordable && prefetched_.wear().ease() > 0 &&
         log_.CanAppend(AppendPurpose::kPrefetch);
}

bool SsdTier::OfferUnread(Blocks line, PredictorId source, Fill fill) {
  if (!TakesPrefetches() || !MayCopy(line) || index_.Find(line)) return false;
  ++new_lines_;
  LineState state = {.unread = true};
  state.source = source.value() % kMaxPredictors;
  const Position head = log_.head();
  AppendClean(line, state, fill);
  prefetched_.wear().NotePrefetch((log_.head() - head).value());
  return true;
}

void SsdTier::AppendClean(Blocks line, uint8_t reinsertions, Fill fill) {
  LineState state;
  state.reinsertions = reinsertions & kMaxReinsertions;
  AppendClean(line, state, fill);
}

void SsdTier::AppendClean(Blocks line, LineState state, Fill fill) {
  const bool durable = disk_.IsDurable(BytesOf(layout_.LineOf(line)));
  // Until this entry is durable, a recovery may find the one that it replaces.
  const std::optional<Slot> old = index_.Find(line);
  state.dirty = state.copied = old && index_.HoldsDirty(*old);
  const Position position =
      Append(line, durable ? Kind::kClean : Kind::kProvisional, state, fill);
  if (!durable) provisional_end_ = position + Position(1);
  if (state.dirty) ExtendDirtyRange(position);
}

void SsdTier::AppendDirty(Blocks line, Fill fill) {
  // A line that is read often stays hot when it is overwritten.
  LineState state;
  if (const std::optional<Slot> old = index_.Find(line)) {
    state.reinsertions = index_.StateAt(*old).reinsertions;
  }
  ++new_lines_;
  prefetched_.wear().NoteClientLine();
  AppendDirty(line, state, fill);
}

void SsdTier::AppendDirty(Blocks line, LineState state, Fill fill) {
  state.dirty = true;
  dirty_regions_.Mark(line);
  ExtendDirtyRange(
      Append(line, state.damaged ? Kind::kLost : Kind::kDirty, state, fill));
}

void SsdTier::ExtendDirtyRange(Position position) {
  Range<Position>& dirty = checkpointer_.marks().dirty;
  dirty = {dirty.empty() ? position : dirty.begin, position + Position(1)};
}

void SsdTier::UpdateDirty(Blocks line,
                          absl::FunctionRef<void(LineState&)> change) {
  const std::optional<Slot> slot = index_.Find(line);
  if (slot && index_.LacksOnDisk(*slot)) index_.Update(*slot, change);
}

Task<bool> SsdTier::MoveToHead(Position position, std::span<std::byte> content,
                               AppendPurpose purpose) {
  if (!IsDirtyAt(position)) co_return true;
  const Slot slot = layout_.SlotOf(position);
  const Blocks line = index_.LineAt(slot);
  const IoBuffer moved = {BytesOf(layout_.LineOf(line)), content.data()};
  // Without the lock, the copy could follow a drop of the line in the log.
  RangeLock::Turn turn(disk_.changing(), moved.range);
  co_await turn.Wait();
  if (!IsDirtyAt(position)) co_return true;

  bool intact =
      LineChecksum(id_, line).Add(content).value() == index_.ChecksumAt(slot);
  if (!intact) intact = co_await ReadLine(moved);
  if (!intact) {
    // The move would give the line up for good, so the fault must be its own,
    // and not a moment in which the SSD reads nothing at all.
    const absl::Status probed = co_await device_.Read(Bytes(0), content);
    if (!probed.ok()) co_return !IsDirtyAt(position);
    intact = co_await ReadLine(moved);
  }
  const bool room = co_await log_.WaitForBuffer(purpose);
  if (!IsDirtyAt(position)) co_return true;
  if (!room) co_return false;

  LineState state = index_.StateAt(slot);
  state.moved = true;
  state.doomed = false;
  state.damaged = !intact;
  AppendDirty(line, state, [&](IoBuffer out) { CopyOverlap(moved, out); });
  co_return true;
}

Task<bool> SsdTier::SaveCleaning(std::optional<SweepMark> swept) {
  LogMarks& marks = checkpointer_.marks();
  const Position begin = std::clamp(layout_.StartOf(log_.tail()),
                                    marks.dirty.begin, marks.dirty.end);
  const Position stop = std::min(marks.dirty.end, begin + kMaxScan);
  Position end = begin;
  while (end < stop && !IsDirtyAt(end)) ++end;
  const bool has_more = end == begin + kMaxScan;
  const bool advances = end > marks.dirty.begin;
  if (!advances && (!swept || swept == marks.swept)) co_return false;

  // A line that was passed over has a newer entry, which must be durable first.
  absl::Status status = co_await log_.Sync();
  if (!status.ok() || device_.failed()) co_return false;
  if (advances) marks.dirty.begin = end;
  marks.swept = swept.value_or(marks.swept);
  if (marks.dirty.empty() || marks.swept.before <= marks.dirty.begin) {
    marks.swept = {};
  }
  status = co_await checkpointer_.Save();
  if (!status.ok()) co_return false;
  MarkClean({begin, end});
  co_return has_more;
}

void SsdTier::MarkClean(Range<Position> passed) {
  // What lay before the tail may have been written anew meanwhile.
  for (Position at = std::max(passed.begin, layout_.StartOf(log_.tail()));
       at < passed.end; ++at) {
    const Slot slot = layout_.SlotOf(at);
    if (!index_.HoldsDirty(slot)) continue;
    if (index_.StateAt(slot).doomed) {
      index_.Erase(slot);
    } else {
      index_.Update(slot, [](LineState& state) {
        state = {.damaged = state.damaged, .reinsertions = state.reinsertions};
      });
    }
  }
}

Position SsdTier::Append(Blocks line, Kind kind, LineState state, Fill fill) {
  DCHECK(line < end_ && line == layout_.LineOf(line).begin);
  const std::span<std::byte> content = log_.NextLine();
  fill({BytesOf(layout_.LineOf(line)), content.data()});
  uint32_t checksum = LineChecksum(id_, line).Add(content).value();
  if (kind == Kind::kLost) checksum = ~checksum;  // So that no read accepts it.
  const Position position =
      log_.Append({.block = line.value(), .checksum = checksum, .kind = kind});
  index_.Put(line, layout_.SlotOf(position), checksum, state);
  return position;
}

Task<absl::Status> SsdTier::Drop(BlockRange lines, bool dirty_too) {
  DCHECK(disk_.changing().IsTaken(BytesOf(lines)));
  const bool room = co_await log_.WaitForBuffer(AppendPurpose::kChange);
  if (!room) co_return absl::UnavailableError("the log is full");
  CHECK_LE(lines.size().value(), UINT32_MAX);
  log_.Append({.block = lines.begin.value(),
               .checksum = static_cast<uint32_t>(lines.size().value()),
               .kind = dirty_too ? Kind::kDropAll : Kind::kDropClean});
  CO_RETURN_IF_ERROR(co_await log_.Sync());
  index_.Drop(lines, dirty_too);
  // What is left needs cleaning again, in case the change is only half made.
  index_.ForEachIn(
      lines, [&](Slot slot) { dirty_regions_.Mark(index_.LineAt(slot)); });
  co_return absl::OkStatus();
}

void SsdTier::EraseClean(Range<Position> positions) {
  DCHECK(positions.end <= checkpointer_.marks().cold);
  // What lay before the tail may have been written anew.
  for (Position at = std::max(positions.begin, layout_.StartOf(log_.tail()));
       at < positions.end; ++at) {
    const Slot slot = layout_.SlotOf(at);
    if (!index_.HoldsDirty(slot)) index_.Erase(slot);
  }
}

Task<absl::Status> SsdTier::SyncDirty() {
  const Range<Position> dirty = checkpointer_.marks().dirty;
  if (emptied_ || dirty.empty() || dirty.end <= log_.durable()) {
    co_return absl::OkStatus();
  }
  co_return co_await log_.Sync();
}

Task<absl::Status> SsdTier::Empty() {
  CO_RETURN_IF_ERROR(co_await checkpointer_.RecordLoss(CacheLoss::kEverything));
  emptied_ = true;
  co_return absl::OkStatus();
}

}  // namespace prefetchd
