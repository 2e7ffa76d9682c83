#include "predictors/nearby/nearby.h"

#include <algorithm>
#include <bit>
#include <chrono>
#include <memory>

#include "predictors/nearby/surroundings.h"
#include "prefetch/api/features.h"

namespace prefetchd {

namespace {

// A proposal's deadline. On a busy volume its benefit ages away sooner; this
// keeps a quiet one from fetching around reads that are long past.
constexpr std::chrono::seconds kLifetime(2);

// In blocks. Pieces double with their distance from the read, up to a span,
// since the chance of a read changes fastest close by. A smaller first piece
// would mean more proposals to weigh, and a larger one could not single out the
// next blocks.
constexpr int64_t kSpan = Surroundings::kSpan;
constexpr int64_t kFirstPiece = 4;

// A hard disk transfers about 256 blocks (1 MiB) in the time of a seek, so much
// further out a miss is cheaper than reading up to the block. The multiples are
// tuned: reads move forwards more often, above all after a run of kLongRun.
// More reach costs CPU time at each miss, and less caps what the arbiter can
// choose.
constexpr int64_t kReachBehind = 256;
constexpr int64_t kReachAhead = 512;
constexpr int64_t kLongRun = 256;
constexpr int64_t kReachOfLongRun = 1024;

// The features describe this many spans on each side of the read. Tuned: fewer
// see too few reads to tell a pattern, and more take in unrelated files.
constexpr int64_t kSpansAround = 4;

// How many values each fact has in a feature. Most are Digit::Magnitude
// classes, whose last one takes all that is larger. More classes tell more
// apart, but each then has less evidence, and a feature has only kFeatureValues
// values.
constexpr uint32_t kFlag = 2;
constexpr uint32_t kDistances = 10;  // In blocks: 0, 4, 8, 16, ... 512 or more.
constexpr uint32_t kBands = 4;       // Distances from 0, 8, 32 and 128 blocks.
constexpr uint32_t kDensities = 4;   // From 0, 1/4 and 1/2 of a piece, or all.
constexpr uint32_t kRunLengths = 11;  // From 1, 2, 4, ... 512 blocks.
constexpr uint32_t kSizes = 6;        // Up to 1, 2, 4, 8 or 16 blocks, or more.
constexpr uint32_t kShapes = kSizes + kFlag;
constexpr uint32_t kRunCounts = 5;   // From 0, 1, 2, 4 and 8 runs.
constexpr uint32_t kActivities = 4;  // From 0, 1, 2 and 4 runs.
constexpr uint32_t kPrompts = 3;
constexpr uint32_t kOverlaps = 4;
constexpr uint32_t kCoverages = 5;

// The family and the four features, as ProposePiece packs them.
static_assert(kBands * kFlag * kFlag == kFamilies);
static_assert(kFamilies * kDistances * kPrompts * kFlag * kFlag <=
              kFeatureValues);
static_assert(kDistances * kFlag * kRunLengths * kShapes <= kFeatureValues);
static_assert(kFamilies * kRunCounts * kRunCounts * kActivities <=
              kFeatureValues);
static_assert(kFamilies * kOverlaps * kCoverages * kDensities <=
              kFeatureValues);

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
    const Digit distance_class = Digit::Magnitude(distance / 2, kDistances);
    // The runs of this visit within 64 blocks of the middle of the piece.
    const Digit activity = Digit::Magnitude(
        around_.Count(offset + length / 2 - kSpan, 2).runs, kActivities);

    for (const bool used : {false, true}) {
      const BlockMask blocks =
          MaskOf(extent, extent.begin) & (used ? seen : ~seen);
      if (blocks == 0) continue;
      const Digit band =
          Digit::Capped((std::max(distance_class.value, 1U) - 1) / 2, kBands);
      const Digit family = {
          Feature({band, Digit::Flag(behind), Digit::Flag(used)}), kFamilies};
      const Digit density =
          Digit::Magnitude(std::popcount(blocks) * 4 / length, kDensities);
      // nearby.h says what each of the four is for.
      const Features features = {
          Feature({family, distance_class, Prompt(), Digit::Flag(IsRepeat()),
                   Digit::Flag(density.value > 1)}),
          Feature({distance_class, Digit::Flag(behind),
                   Digit::Magnitude(run_ + size_, kRunLengths), Shape()}),
          Feature({family, Digit::Magnitude(before_.runs, kRunCounts),
                   Digit::Magnitude(after_.runs, kRunCounts), activity}),
          Feature({family, Overlap(), Coverage(), density})};
      sink.Propose({.extent = extent,
                    .deadline = access_.time + kLifetime,
                    .only = blocks,
                    .features = features});
    }
  }

  // 0 for a read that was prefetched, 1 for a miss and 2 for a hit on the SSD.
  Digit Prompt() const {
    if (access_.outcome == Outcome::kHit) return {2, kPrompts};
    return {access_.outcome == Outcome::kMiss ? 1U : 0U, kPrompts};
  }

  // Whether the read's last block was written, or read in an earlier visit.
  bool IsRepeat() const { return (around_.At(-1).past & 1) != 0; }

  // The read's size class, or, within a run, just whether it is over 4 blocks.
  Digit Shape() const {
    const uint32_t size = Digit::Magnitude(size_ - 1, kSizes).value;
    return {run_ == 0 ? size : kSizes + Digit::Flag(size > 2).value, kShapes};
  }

  // How much of this visit was in earlier ones too: 1 for under half, 2 from
  // half and 3 for all. It is 0 if this visit has read nothing yet.
  Digit Overlap() const {
    const uint32_t fresh = before_.fresh + after_.fresh;
    return {fresh == 0 ? 0 : 1 + (before_.both + after_.both) * 2 / fresh,
            kOverlaps};
  }

  // How much of the earlier visits this one has covered: 1 for under an eighth,
  // and 2, 3 and 4 from an eighth, a quarter and a half. It is 0 if there were
  // none.
  Digit Coverage() const {
    const uint32_t past = before_.past + after_.past;
    if (past == 0) return {0, kCoverages};
    return {1 + Digit::Magnitude((before_.both + after_.both) * 8 / past,
                                 kCoverages - 1)
                    .value,
            kCoverages};
  }

  const Access& access_;
  const Surroundings around_;
  const int64_t size_;
  const uint32_t run_;  // Fresh blocks that lead up to the read without a gap.
  const Surroundings::Census before_;
  const Surroundings::Census after_;
};

}  // namespace

void Nearby::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write) footprints_.MarkWritten(access.extent);
  if (!access.NeedsPredicting() && !access.from_ssd) return;
  if (access.outcome == Outcome::kMiss || EntersNewGroup(access.extent)) {
    Survey(footprints_, access).Propose(sink);
  }
  footprints_.MarkRead(access.extent);
}

// Whether the read ends in an aligned group of blocks that this visit has not
// touched. Otherwise a survey would only repeat an earlier one. The size is
// tuned: smaller groups cost more CPU time, and larger ones renew a stream's
// proposals less often.
bool Nearby::EntersNewGroup(BlockRange read) const {
  constexpr Blocks kGroup(8);
  const Blocks last = read.end - Blocks(1);
  const Blocks span = last.RoundDown(kMaskSpan);
  const BlockRange group = BlockRange::At(last.RoundDown(kGroup), kGroup);
  return (footprints_.Find(span).fresh & MaskOf(group, span)) == 0;
}

PredictorFactory ConfigureNearby(OptionReader& /*reader*/) {
  return [](Bytes memory) { return std::make_unique<Nearby>(memory); };
}

}  // namespace prefetchd
