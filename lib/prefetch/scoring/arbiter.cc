#include "prefetch/scoring/arbiter.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

// The benefit that admits a block, in transfers of a block. It is below 1
// because a block is cheap to read on an idle disk, or on the way to a better
// one. Tuned: much more loses those blocks, and much less fills the pending set
// with blocks that are never read.
constexpr float kLeastBenefit = 0.1F;

// These bound the look-ups, and so the CPU time, for one proposal and for all
// the proposals that one hit prompts. Blocks beyond them are ignored.
constexpr Blocks kLongestProposal = WholeBlocks(MiB(16));
constexpr Blocks kBlocksPerHit(2048);

// How many values each of the default features has.
constexpr uint32_t kConfidenceLevels = 8;
constexpr uint32_t kSizeClasses = 12;
constexpr uint32_t kOffsetClasses = 8;

// The default features, for a predictor that gives none: its confidence, the
// proposal's size, and how far into the proposal `origin` lies.
Features FeaturesOf(const Prediction& prediction, Blocks origin) {
  const auto level = static_cast<uint32_t>(
      std::clamp(prediction.confidence, 0.0F, 1.0F) * kConfidenceLevels);
  return {
      Feature({Digit::Capped(level, kConfidenceLevels)}),
      Feature(
          {Digit::Magnitude(prediction.extent.size().value(), kSizeClasses)}),
      Feature({Digit::Magnitude((origin - prediction.extent.begin) / kMaskSpan,
                                kOffsetClasses)})};
}

}  // namespace

void Arbiter::Enrol(PredictorId id, Bytes memory) {
  evaluators_[id.value()].reset();
  if (memory > Bytes(0)) {
    evaluators_[id.value()] = std::make_unique<ShadowEvaluator>(memory);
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
  for (const std::unique_ptr<ShadowEvaluator>& evaluator : evaluators_) {
    if (evaluator) evaluator->Settle(access, prices_);
  }
  pending_.Remove(access.extent);
  if (!access.is_write) pending_.Age();
}

void Arbiter::Weigh(const Prediction& prediction, PredictorId source,
                    CacheView& cache) {
  // A predictor that is on its way out may have lost its evaluator already.
  if (!evaluators_[source.value()]) return;
  ShadowEvaluator& evaluator = *evaluators_[source.value()];
  const BlockRange extent = prediction.extent.Intersect(BlockRange::At(
      prediction.extent.begin, allowance_.value_or(kLongestProposal)));
  if (allowance_) *allowance_ -= extent.size();
  for (Blocks origin = extent.begin; origin < extent.end; origin += kMaskSpan) {
    const BlockMask blocks =
        MaskOf(extent, origin) & prediction.only & ~MaskOf(demanded_, origin);
    if (blocks == 0) continue;
    const YieldModel::Cells cells = evaluator.model().CellsOf(
        prediction.features ? *prediction.features
                            : FeaturesOf(prediction, origin),
        origin);
    const auto count = static_cast<float>(std::popcount(blocks));
    // No block can save more than a miss of its own.
    const bool is_later = prediction.horizon == Horizon::kLater;
    const float yield =
        is_later ? prediction.confidence *
                       (count / static_cast<float>(extent.size().value()) +
                        count * prices_.transfer / prices_.seek)
                 : evaluator.model().Estimate(cells);
    const float gain =
        std::min(yield * prices_.seek / count, prices_.seek + prices_.transfer);
    const float benefit = gain - prices_.space;
    const PredictorMask proposers = benefit > prices_.transfer * kLeastBenefit
                                        ? PredictorMaskOf(source)
                                        : 0;
    // Refused proposals are sampled too, or a low estimate could never recover.
    const bool sampled = !is_later && evaluator.ShouldSample();
    if (proposers == 0 && !sampled) continue;

    const BlockMask missing = cache.Review(origin, blocks, proposers);
    if (missing == 0) continue;
    if (sampled) {
      const float share = static_cast<float>(std::popcount(missing)) / count;
      evaluator.Record(origin, missing, share, cells, prices_);
    }
    if (proposers != 0) {
      pending_.Add(origin, missing, {benefit, proposers, prediction.deadline});
    }
  }
}

}  // namespace prefetchd
