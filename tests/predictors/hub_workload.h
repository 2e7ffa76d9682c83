#ifndef PREFETCHD_TESTS_PREDICTORS_HUB_WORKLOAD_H_
#define PREFETCHD_TESTS_PREDICTORS_HUB_WORKLOAD_H_

#include <cstdint>

#include "base/clock.h"
#include "prefetch/api/predictor.h"
#include "support/testing.h"

namespace prefetchd {

// A synthetic stream of misses that is hard on a miner's memory. Every third
// read is of one hub block. The rest play scattered sequences three times each,
// and never return to them.
class HubWorkload {
 public:
  Access Next() {
    constexpr uint64_t kLength = 1000;
    time_ += 1ms;
    if (++reads_ % 3 == 0) return {time_, BlocksAt(0)};
    const uint64_t item = step_ / (3 * kLength) * kLength + step_ % kLength;
    ++step_;
    return {time_, BlocksAt(1 + item * 2654435761 % (uint64_t{1} << 40))};
  }

 private:
  Time time_;
  uint64_t reads_ = 0;
  uint64_t step_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_PREDICTORS_HUB_WORKLOAD_H_
