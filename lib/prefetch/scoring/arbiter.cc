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

// Of each of a proposal's `count` blocks. None can save more than a miss of its
// own.
float BenefitOf(float yield, float count, const Prices& prices) {
  return std::min(yield * prices.seek / count, prices.seek + prices.transfer) -
         prices.space;
}

float ShareOf(BlockMask part, float count) {
  return static_cast<float>(std::popcount(part)) / count;
}

}  // namespace

void Arbiter::Enrol(PredictorId id, Bytes memory) {
  evaluators_[id.value()].reset();
  read_ahead_evaluators_[id.value()].reset();
  if (memory == Bytes(0)) return;
  evaluators_[id.value()] = std::make_unique<ShadowEvaluator>(memory);
  if (has_ssd_) {
    read_ahead_evaluators_[id.value()] =
        std::make_unique<ShadowEvaluator>(memory);
  }
}

// The SSD stands in for the disk. Its transfer is short beside its latency.
Prices Arbiter::ReadAheadPrices() const {
  return {.seek = prices_.ssd_read,
          .space = prices_.read_ahead_space,
          .arrivals = prices_.arrivals,
          .stay = prices_.stay};
}

void Arbiter::Observe(const Access& access, const CacheView& cache) {
  demanded_ = access.extent;
  reads_ahead_ = access.from_ssd;
  // A plain hit has no block that was on the disk alone when it was proposed.
  const bool is_hit = !access.is_write && access.outcome == Outcome::kHit;
  if (is_hit) allowance_ = kBlocksPerHit;
  if (is_hit && !access.from_ssd) return;

  prices_ = cache.prices();
  if (access.from_ssd) {
    Access from_ssd = access;
    from_ssd.seek_share = 1;
    const Prices prices = ReadAheadPrices();
    for (const auto& evaluator : read_ahead_evaluators_) {
      if (evaluator) evaluator->Settle(from_ssd, prices);
    }
  }
  if (is_hit) return;
  for (const auto& evaluator : evaluators_) {
    if (evaluator) evaluator->Settle(access, prices_);
  }
  pending_.Remove(access.extent);
  if (!access.is_write) pending_.Age();
}

void Arbiter::Weigh(const Prediction& prediction, PredictorId source,
                    CacheView& cache) {
  // A predictor that is on its way out may have lost its evaluator already.
  if (!evaluators_[source.value()]) return;
  const bool is_later = prediction.horizon == Horizon::kLater;
  // The last request may be long past.
  if (is_later) prices_ = cache.prices();
  const BlockRange extent = prediction.extent.Intersect(BlockRange::At(
      prediction.extent.begin, allowance_.value_or(kLongestProposal)));
  if (allowance_) *allowance_ -= extent.size();
  for (Blocks origin = extent.begin; origin < extent.end; origin += kMaskSpan) {
    const BlockMask blocks =
        MaskOf(extent, origin) & prediction.only & ~MaskOf(demanded_, origin);
    if (blocks == 0) continue;
    const Piece piece = {origin, blocks,
                         static_cast<float>(std::popcount(blocks))};
    if (is_later) {
      WeighLater(prediction, piece, source, cache);
    } else {
      WeighSoon(prediction, piece, source, cache);
    }
  }
}

bool Arbiter::IsWorthReading(float benefit) const {
  return benefit > prices_.transfer * kLeastBenefit + prices_.budget;
}

void Arbiter::WeighSoon(const Prediction& prediction, Piece piece,
                        PredictorId source, CacheView& cache) {
  const auto [origin, blocks, count] = piece;
  ShadowEvaluator& evaluator = *evaluators_[source.value()];
  // Both of a predictor's models have the same cells.
  const YieldModel::Cells cells = evaluator.model().CellsOf(
      prediction.features ? *prediction.features
                          : FeaturesOf(prediction, origin),
      origin);
  const float benefit =
      BenefitOf(evaluator.model().Estimate(cells), count, prices_);
  const PredictorMask proposers =
      IsWorthReading(benefit) ? PredictorMaskOf(source) : 0;
  // Refused proposals are sampled too, or a low estimate could never recover.
  const bool sampled = evaluator.ShouldSample();

  ShadowEvaluator* for_ssd =
      reads_ahead_ ? read_ahead_evaluators_[source.value()].get() : nullptr;
  const bool reads_ahead =
      for_ssd != nullptr &&
      BenefitOf(for_ssd->model().Estimate(cells), count, ReadAheadPrices()) > 0;
  const bool sampled_for_ssd = for_ssd != nullptr && for_ssd->ShouldSample();
  if (proposers == 0 && !sampled && !reads_ahead && !sampled_for_ssd) return;

  const auto [on_ssd, on_disk] = cache.Review(origin, blocks, proposers);
  if (on_ssd != 0 && sampled_for_ssd) {
    for_ssd->Record(origin, on_ssd, ShareOf(on_ssd, count), cells,
                    ReadAheadPrices());
  }
  if (on_ssd != 0 && reads_ahead) {
    cache.ReadAhead(origin, on_ssd, PredictorMaskOf(source));
  }
  if (on_disk != 0 && sampled) {
    evaluator.Record(origin, on_disk, ShareOf(on_disk, count), cells, prices_);
  }
  if (on_disk != 0 && proposers != 0) {
    pending_.Add(origin, on_disk, {benefit, proposers, prediction.deadline});
  }
}

// The whole proposal saves one seek, and the transfer of its blocks.
void Arbiter::WeighLater(const Prediction& prediction, Piece piece,
                         PredictorId source, CacheView& cache) {
  const auto length = static_cast<float>(prediction.extent.size().value());
  const float gain = std::clamp(prediction.confidence, 0.0F, 1.0F) *
                     (prices_.seek / length + prices_.transfer);
  const float benefit = gain - prices_.ssd_space.value_or(prices_.space);
  if (!IsWorthReading(benefit)) return;
  const PredictorMask proposers = PredictorMaskOf(source);
  const BlockMask on_disk =
      cache.Review(piece.origin, piece.blocks, proposers).on_disk;
  if (on_disk == 0) return;
  pending_.Add(piece.origin, on_disk,
               {benefit, proposers, prediction.deadline,
                prices_.ssd_space ? Horizon::kLater : Horizon::kSoon});
}

}  // namespace prefetchd
