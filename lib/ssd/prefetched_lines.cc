#include "ssd/prefetched_lines.h"

#include <algorithm>
#include <optional>

namespace prefetchd {

namespace {

// Above this share of the log, unread lines make room for each other. Below it,
// that would take too many moves of the used lines between them.
constexpr float kCrowded = 0.125F;

// Below this share, they are not worth moving any line for.
constexpr float kNegligible = 1.0F / 64;

// Without prefetches the log would turn more slowly, and hot lines would move
// less often. This many times the unread share of the log is taken as the part
// of the moves that is due to them. It errs high, since the protected lines
// that follow from prefetches hurry the log on too.
constexpr float kBlamePerShare = 2;

// The space that the log can fill before it first reclaims any.
Bytes FreeSpace(const LogLayout& layout, const LogWriter& log) {
  const uint64_t spare = LogWriter::SpareSegments(layout);
  return layout.segment_size() * (std::max(log.free_segments(), spare) - spare);
}

}  // namespace

PrefetchedLines::PrefetchedLines(const LogLayout& layout, const LogWriter& log,
                                 LineIndex& index, PrefetchTracker& tracker,
                                 Bytes capacity)
    : layout_(layout),
      log_(log),
      index_(index),
      tracker_(tracker),
      wear_(capacity, FreeSpace(layout, log), layout.line_size),
      used_hits_(layout.slots() / 2),
      unread_hits_(layout.slots() / 2) {
  index.OnWaste([&tracker, blocks = layout.line_blocks()](uint8_t source) {
    tracker.counts(PredictorId(source)).wasted += blocks.value();
  });
}

float PrefetchedLines::unread_share() const {
  return static_cast<float>(index_.counts().unread) /
         static_cast<float>(layout_.slots());
}

bool PrefetchedLines::IsCrowded() const { return unread_share() > kCrowded; }

bool PrefetchedLines::IsNearTail(Slot slot) const {
  return (log_.head() - log_.PositionOf(slot)).value() +
             layout_.segment_slots *
                 uint64_t{LogWriter::SpareSegments(layout_)} >
         layout_.slots() - layout_.slots() / TailHits::kZonesPerLog;
}

PredictorMask PrefetchedLines::SourceOf(Blocks block) const {
  if (index_.counts().unread == 0) return 0;
  const std::optional<Slot> slot = index_.Find(layout_.LineOf(block).begin);
  if (!slot || !index_.StateAt(*slot).unread) return 0;
  return PredictorMaskOf(PredictorId(index_.StateAt(*slot).source));
}

Blocks PrefetchedLines::NoteFirstReads(BlockRange blocks) {
  Blocks others;
  if (index_.counts().unread == 0) return others;
  index_.ForEachIn(layout_.LinesCovering(blocks), [&](Slot slot) {
    const LineState found = index_.StateAt(slot);
    if (!found.unread) return;
    if (IsNearTail(slot)) unread_hits_.NoteHit();
    tracker_.counts(PredictorId(found.source)).used +=
        layout_.line_blocks().value();
    wear_.NoteFirstUse();
    const BlockRange line = layout_.LineOf(index_.LineAt(slot));
    others += line.size() - line.Intersect(blocks).size();
    // Had it missed, it would now begin a whole turn of the log.
    index_.Update(slot, [](LineState& state) {
      state.unread = false;
      state.reinsertions = 1;
    });
  });
  return others;
}

void PrefetchedLines::NoteRead(Slot slot) {
  const LineState state = index_.StateAt(slot);
  if (state.reinsertions == 0 && !state.unread && IsNearTail(slot)) {
    used_hits_.NoteHit();
  }
}

bool PrefetchedLines::Protects(Slot slot) const {
  if (index_.StateAt(slot).unread) return false;
  // Without prefetches, nothing would have been evicted yet.
  if (wear_.has_room_for_clients()) return unread_share() > kNegligible;
  return IsCrowded() && wear_.ease() > 0 &&
         used_hits_.per_turn() > unread_hits_.per_turn();
}

void PrefetchedLines::NoteMove(Slot slot) {
  const bool was_protected = index_.StateAt(slot).reinsertions == 0;
  if (was_protected) used_hits_.NoteEviction();
  wear_.NoteMove(
      was_protected ? 1 : std::min(1.0F, unread_share() * kBlamePerShare));
}

void PrefetchedLines::NoteEviction(Slot slot) {
  if (index_.Holds(slot)) {
    (index_.StateAt(slot).unread ? unread_hits_ : used_hits_).NoteEviction();
  } else if (index_.counts().held < layout_.slots() / 2) {
    // In a log that is mostly empty, as after a cold start, that costs nothing.
    used_hits_.NoteEviction();
  }
}

float PrefetchedLines::MarginalHits() const {
  if (log_.tail() == 0) return 0;
  return IsCrowded() ? std::min(used_hits_.per_turn(), unread_hits_.per_turn())
                     : used_hits_.per_turn();
}

}  // namespace prefetchd
