#ifndef PREFETCHD_PREDICTORS_BNP_BIN_COUNT_H_
#define PREFETCHD_PREDICTORS_BNP_BIN_COUNT_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>

namespace prefetchd {

// How much a slice of time has read in one part of the addresses.
using BinCount = uint16_t;

inline BinCount CappedSum(uint64_t a, uint64_t b) {
  return static_cast<BinCount>(
      std::min<uint64_t>(a + b, std::numeric_limits<BinCount>::max()));
}

// For bins that double in size. The upper half is left empty.
inline void MergeNeighbours(std::span<BinCount> counts) {
  for (size_t bin = 1; bin < counts.size(); ++bin) {
    const BinCount count = std::exchange(counts[bin], 0);
    counts[bin / 2] = CappedSum(counts[bin / 2], count);
  }
}

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_BIN_COUNT_H_
