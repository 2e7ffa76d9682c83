#include "predictors/nearby/nearby.h"

#include <algorithm>
#include <bit>
#include <chrono>
#include <memory>

#include "predictors/nearby/surroundings.h"
#include "prefetch/api/features.h"

namespace prefetchd {

namespace {

constexpr std::chrono::seconds kLifetime(2);

// In blocks. Pieces double with their distance from the read, up to a span. The
// reach is about what a disk transfers in the time of a seek, and more for a
// stream that has run a while.
constexpr int64_t kSpan = Surroundings::kSpan;
constexpr int64_t kFirstPiece = 4;
constexpr int64_t kReachBehind = 256;
constexpr int64_t kReachAhead = 512;
constexpr int64_t kLongRun = 256;
constexpr int64_t kReachOfLongRun = 1024;

// The neighbourhood that is judged, on each side.
constexpr int64_t kSpansAround = 4;

enum class Side : uint8_t { kAhead, kBehind };

// What is known about one read, and the proposals that follow from it.
class Survey {
 public:
  Survey(const Footprints& footprints, const Access& access)
      : access_(access),
        around_(footprints, access.extent.end),
        size_(static_cast<int64_t>(access.extent.size().value())),
        run_(around_.RunBefore(-size_)),
        before_(around_.Count(-size_ - kSpansAround * kSpan, kSpansAround)),
        after_(around_.Count(0, kSpansAround)) {}

  void Propose(PredictionSink& sink) const {
    ProposeSide(Side::kAhead, run_ >= kLongRun ? kReachOfLongRun : kReachAhead,
                sink);
    ProposeSide(Side::kBehind,
                std::min(kReachBehind,
                         static_cast<int64_t>(access_.extent.begin.value())),
                sink);
  }

 private:
  void ProposeSide(Side side, int64_t reach, PredictionSink& sink) const {
    for (int64_t distance = 0; distance < reach;) {
      const int64_t length =
          std::min(std::clamp(distance, kFirstPiece, kSpan), reach - distance);
      ProposePiece(side, distance, length, sink);
      distance += length;
    }
  }

  // The blocks that have been used before and the others are proposed apart.
  void ProposePiece(Side side, int64_t distance, int64_t length,
                    PredictionSink& sink) const {
    const bool behind = side == Side::kBehind;
    const int64_t offset = behind ? -size_ - distance - length : distance;
    const BlockRange extent =
        BlockRange::At(access_.extent.end + Blocks(offset), Blocks(length));
    const Footprint piece = around_.At(offset);
    const BlockMask seen = piece.fresh | piece.past;
    const Digit ring = Digit::Magnitude(distance / 2, 10);
    const Digit activity =
        Digit::Magnitude(around_.Count(offset + length / 2 - kSpan, 2).runs, 4);

    for (const bool used : {false, true}) {
      const BlockMask blocks =
          MaskOf(extent, extent.begin) & (used ? seen : ~seen);
      if (blocks == 0) continue;
      const Digit band = Digit::Capped((std::max(ring.value, 1U) - 1) / 2, 4);
      const Digit family = {
          Feature({band, Digit::Flag(behind), Digit::Flag(used)}), kFamilies};
      const Digit density =
          Digit::Magnitude(std::popcount(blocks) * 4 / length, 4);
      const Features features = {
          Feature({family, ring, Digit::Flag(access_.outcome == Outcome::kMiss),
                   Digit::Flag(IsRepeat()), Digit::Flag(density.value > 1)}),
          Feature({ring, Digit::Flag(behind),
                   Digit::Magnitude(run_ + size_, 11), Shape()}),
          Feature({family, Digit::Magnitude(before_.runs, 5),
                   Digit::Magnitude(after_.runs, 5), activity}),
          Feature({family, Loyalty(), Coverage(), density})};
      sink.Propose({.extent = extent,
                    .deadline = access_.time + kLifetime,
                    .only = blocks,
                    .features = features});
    }
  }

  bool IsRepeat() const { return (around_.At(-1).past & 1) != 0; }

  // The read's size, or, within a run, just whether it is large.
  Digit Shape() const {
    const uint32_t size = Digit::Magnitude(size_ - 1, 6).value;
    return {run_ == 0 ? size : 6 + Digit::Flag(size > 2).value, 8};
  }

  // How much of this visit was in earlier ones too.
  Digit Loyalty() const {
    const uint32_t fresh = before_.fresh + after_.fresh;
    return {fresh == 0 ? 0 : 1 + (before_.both + after_.both) * 2 / fresh, 4};
  }

  // How much of the earlier visits this one has covered.
  Digit Coverage() const {
    const uint32_t past = before_.past + after_.past;
    if (past == 0) return {0, 5};
    return {
        1 + Digit::Magnitude((before_.both + after_.both) * 8 / past, 4).value,
        5};
  }

  const Access& access_;
  const Surroundings around_;
  const int64_t size_;
  const uint32_t run_;
  const Surroundings::Census before_;
  const Surroundings::Census after_;
};

}  // namespace

void Nearby::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write) footprints_.MarkWritten(access.extent);
  if (!access.NeedsPredicting()) return;
  if (access.outcome == Outcome::kMiss || BreaksNewGround(access.extent)) {
    Survey(footprints_, access).Propose(sink);
  }
  footprints_.MarkRead(access.extent);
}

// Close to an earlier read, a survey would only repeat that one's.
bool Nearby::BreaksNewGround(BlockRange read) const {
  constexpr Blocks kClose(8);
  const Blocks last = read.end - Blocks(1);
  const Blocks span = last.RoundDown(kMaskSpan);
  const BlockRange close = BlockRange::At(last.RoundDown(kClose), kClose);
  return (footprints_.Find(span).fresh & MaskOf(close, span)) == 0;
}

PredictorFactory ConfigureNearby(OptionReader& /*reader*/) {
  return [](Bytes memory) { return std::make_unique<Nearby>(memory); };
}

}  // namespace prefetchd
