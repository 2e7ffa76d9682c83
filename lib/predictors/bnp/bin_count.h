#ifndef PREFETCHD_PREDICTORS_BNP_BIN_COUNT_H_
#define PREFETCHD_PREDICTORS_BNP_BIN_COUNT_H_

#include <algorithm>
#include <cstdint>
#include <limits>

namespace prefetchd {

// How much a slice of time has read in one part of the addresses.
using BinCount = uint16_t;

inline BinCount CappedSum(uint64_t a, uint64_t b) {
  return static_cast<BinCount>(
      std::min<uint64_t>(a + b, std::numeric_limits<BinCount>::max()));
}

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_BIN_COUNT_H_
