#include "prefetch/arbiter.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

// As a share of a block's transfer: less is not worth keeping track of.
constexpr float kLeastWorth = 0.1F;

// Bounds the look-ups for one proposal, and for all that one hit prompts.
constexpr Blocks kLongestProposal = WholeBlocks(MiB(16));
constexpr Blocks kBlocksPerHit(2048);

// For a predictor that gives none.
Traits TraitsOf(const Prediction& prediction, Blocks origin) {
  const auto level =
      static_cast<uint32_t>(std::clamp(prediction.confidence, 0.0F, 1.0F) * 8);
  return {Trait({Digit::Capped(level, 8)}),
          Trait({Digit::Magnitude(prediction.extent.size().value(), 12)}),
          Trait({Digit::Magnitude(
              (origin - prediction.extent.begin) / kMaskSpan, 8)})};
}

}  // namespace

void Arbiter::Enrol(PredictorId id, Bytes memory) {
  scorecards_[id.value()].reset();
  if (memory > Bytes(0)) {
    scorecards_[id.value()] = std::make_unique<Scorecard>(memory);
  }
}

void Arbiter::Observe(const Access& access, const CacheView& cache) {
  demanded_ = access.extent;
  // A plain hit has no block that was missing when it was proposed.
  if (!access.is_write && access.outcome == Outcome::kHit) {
    allowance_ = kBlocksPerHit;
    return;
  }
  prices_ = cache.prices();
  for (const std::unique_ptr<Scorecard>& scorecard : scorecards_) {
    if (scorecard) scorecard->Settle(access, prices_);
  }
  wants_.Remove(access.extent);
  if (!access.is_write) wants_.Age();
}

void Arbiter::Weigh(const Prediction& prediction, PredictorId source,
                    CacheView& cache) {
  // A predictor that is on its way out may have lost its score already.
  if (!scorecards_[source.value()]) return;
  Scorecard& scorecard = *scorecards_[source.value()];
  const BlockRange extent = prediction.extent.Intersect(BlockRange::At(
      prediction.extent.begin, allowance_.value_or(kLongestProposal)));
  if (allowance_) *allowance_ -= extent.size();
  for (Blocks origin = extent.begin; origin < extent.end; origin += kMaskSpan) {
    const BlockMask blocks =
        MaskOf(extent, origin) & prediction.only & ~MaskOf(demanded_, origin);
    if (blocks == 0) continue;
    const YieldModel::Cells cells = scorecard.model().CellsOf(
        prediction.traits ? *prediction.traits : TraitsOf(prediction, origin),
        origin);
    const auto count = static_cast<float>(std::popcount(blocks));
    // No block can save more than a miss of its own.
    const float gain =
        std::min(scorecard.model().Estimate(cells) * prices_.seek / count,
                 prices_.seek + prices_.transfer);
    const float worth = gain - prices_.space;
    const Sponsors sponsors =
        worth > prices_.transfer * kLeastWorth ? SponsorsOf(source) : 0;
    const bool sampled = scorecard.Samples();
    if (sponsors == 0 && !sampled) continue;

    const BlockMask missing = cache.Review(origin, blocks, sponsors);
    if (missing == 0) continue;
    if (sampled) {
      const float share = static_cast<float>(std::popcount(missing)) / count;
      scorecard.Record(origin, missing, share, cells, prices_);
    }
    if (sponsors != 0) {
      wants_.Add(origin, missing, {worth, sponsors, prediction.deadline});
    }
  }
}

}  // namespace prefetchd
