#ifndef PREFETCHD_PREFETCH_API_ASSOCIATION_H_
#define PREFETCHD_PREFETCH_API_ASSOCIATION_H_

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "base/units.h"

namespace prefetchd {

// An extent that a miner expects to be read, in a form that fits in one word.
struct Association {
  // Longer extents are cut to this.
  static constexpr Blocks kLongest{1023};
  static constexpr float kConfidenceSteps = 60;

  static Association Unpack(uint64_t word) {
    return {BlockRange::At(Blocks(word >> 17), Blocks(word >> 7 & 1023)),
            static_cast<float>(word >> 1 & 63) / kConfidenceSteps,
            (word & 1) != 0};
  }

  uint64_t Pack() const {
    return extent.begin.value() << 17 |
           std::min(extent.size(), kLongest).value() << 7 |
           static_cast<uint64_t>(std::lround(confidence * kConfidenceSteps))
               << 1 |
           (marked ? 1 : 0);
  }

  BlockRange extent;
  float confidence = 0;  // From 0 to 1.
  bool marked = false;   // Means what its miner likes.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_ASSOCIATION_H_
