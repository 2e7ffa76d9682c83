#include "predictors/regions/regions.h"

#include <algorithm>
#include <memory>
#include <numeric>

namespace prefetchd {

namespace {

// A read this close to a recent one belongs to the same visit.
constexpr Blocks kSameVisit(64);

// The weights are means over this many visits, or over all so far and a few
// imagined ones that went to new places.
constexpr float kVisitsPerWeight = 2048;
constexpr float kFirstVisits = 16;
constexpr float kFirstWeight = 0.02F;

// A weight of 0 could never grow again.
constexpr float kLeastWeight = 1e-3F;

// A new place is taken to be anywhere on a disk of 4 TiB.
constexpr float kShareOfNewPlace = 1.0F / (1 << 30);

// A region is offered apart from the larger one around it only if its blocks
// have this many times the share.
constexpr float kStandsOut = 1.5F;

}  // namespace

Regions::Regions(Bytes memory)
    : counts_(memory - std::min(memory, Bytes(sizeof(*this)))) {
  weights_.fill(kFirstWeight);
}

void Regions::Observe(const Access& access, PredictionSink& /*sink*/) {
  if (!access.NeedsPredicting() || !IsVisit(access.extent) || access.is_scan) {
    return;
  }
  LearnWeights(access.extent.begin);
  Blocks& delayed = delayed_[visits_ % kDelay];
  if (visits_++ >= kDelay) {
    counts_.Add(delayed);
    last_counted_ = delayed;
    next_scale_ = 0;
  }
  delayed = access.extent.begin;
}

bool Regions::IsVisit(BlockRange read) {
  const BlockRange around = {read.begin - std::min(read.begin, kSameVisit),
                             read.end + kSameVisit};
  const bool is_visit = std::ranges::none_of(
      recent_, [&](BlockRange other) { return other.Overlaps(around); });
  recent_[reads_++ % recent_.size()] = read;
  return is_visit;
}

Regions::Terms Regions::TermsAt(Blocks block) const {
  Terms terms{};
  for (size_t scale = 0; scale < kScales; ++scale) {
    terms[scale] = weights_[scale] * counts_.ShareOf(scale, block) /
                   static_cast<float>(VisitCounts::SizeOf(scale).value());
  }
  return terms;
}

float Regions::ShareAt(Blocks block) const {
  const Terms terms = TermsAt(block);
  return std::reduce(terms.begin(), terms.end());
}

void Regions::LearnWeights(Blocks visit) {
  if (visits_ <= kDelay) return;
  const Terms terms = TermsAt(visit);
  const float rest = 1 - std::reduce(weights_.begin(), weights_.end());
  const float sum = std::reduce(terms.begin(), terms.end()) +
                    std::max(rest, kLeastWeight) * kShareOfNewPlace;
  const float rate =
      1 / std::min(static_cast<float>(visits_ - kDelay) + kFirstVisits,
                   kVisitsPerWeight);
  for (size_t scale = 0; scale < kScales; ++scale) {
    float& weight = weights_[scale];
    weight =
        std::max(weight + rate * (terms[scale] / sum - weight), kLeastWeight);
  }
}

std::optional<RegionForecast::Region> Regions::TakeRegion(float least) {
  if (next_scale_ == kScales) return std::nullopt;
  const Terms terms = TermsAt(last_counted_);
  while (next_scale_ < kScales) {
    const size_t scale = next_scale_++;
    const float share = std::reduce(terms.begin() + scale, terms.end());
    const float around = share - terms[scale];
    if (share < least) break;
    if ((around < least || share >= around * kStandsOut) &&
        counts_.TakeNews(scale, last_counted_)) {
      const Blocks size = VisitCounts::SizeOf(scale);
      return Region{BlockRange::At(last_counted_.RoundDown(size), size), share};
    }
  }
  next_scale_ = kScales;
  return std::nullopt;
}

PredictorFactory ConfigureRegions(OptionReader& /*reader*/) {
  return [](Bytes memory) { return std::make_unique<Regions>(memory); };
}

}  // namespace prefetchd
