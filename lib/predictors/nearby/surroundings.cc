#include "predictors/nearby/surroundings.h"

#include <algorithm>
#include <bit>
#include <iterator>

namespace prefetchd {

Surroundings::Surroundings(const Footprints& footprints, Blocks centre)
    : centre_(static_cast<int64_t>(centre.value() % kSpan) +
              kSpansBehind * kSpan) {
  // Below block 0 this wraps, to where no disk reaches.
  Blocks span = centre.RoundDown(kMaskSpan) - kMaskSpan * kSpansBehind;
  for (Footprint& footprint : spans_) {
    footprint = footprints.Find(span);
    span += kMaskSpan;
  }
}

Footprint Surroundings::At(int64_t offset) const {
  const int64_t at = std::clamp<int64_t>(centre_ + offset, 0,
                                         (std::ssize(spans_) - 1) * kSpan - 1);
  const Footprint& low = spans_[at / kSpan];
  const Footprint& high = spans_[at / kSpan + 1];
  const int64_t bits = at % kSpan;
  if (bits == 0) return low;
  return {low.fresh >> bits | high.fresh << (kSpan - bits),
          low.past >> bits | high.past << (kSpan - bits)};
}

uint32_t Surroundings::RunBefore(int64_t offset) const {
  uint32_t run = 0;
  for (int64_t at = offset - kSpan; centre_ + at >= 0; at -= kSpan) {
    const int ones = std::countl_one(At(at).fresh);
    run += ones;
    if (ones < kSpan) break;
  }
  return run;
}

Surroundings::Census Surroundings::Count(int64_t offset, int64_t spans) const {
  Census census;
  for (int64_t i = 0; i < spans; ++i) {
    const auto [fresh, past] = At(offset + i * kSpan);
    if ((fresh | past) == 0) continue;
    census.fresh += std::popcount(fresh);
    census.past += std::popcount(past);
    census.both += std::popcount(fresh & past);
    census.runs += std::popcount(fresh & ~(fresh << 1));
  }
  return census;
}

}  // namespace prefetchd
