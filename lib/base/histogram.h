#ifndef PREFETCHD_BASE_HISTOGRAM_H_
#define PREFETCHD_BASE_HISTOGRAM_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/clock.h"

namespace prefetchd {

// Counts latencies in fixed memory. Percentiles are right to within 2%; the
// count, the mean and the maximum are exact. With nothing recorded, all are 0.
class LatencyHistogram {
 public:
  void Record(Duration latency);

  uint64_t count() const { return count_; }
  Duration max() const { return max_; }
  Duration Mean() const;

  // The latency that `percent` of the samples do not exceed.
  Duration Percentile(double percent) const;

  // How many samples do not exceed `limit`, which is rounded as they are.
  uint64_t CountUpTo(Duration limit) const;

  // The samples that have been recorded since this was equal to `earlier`.
  // Their maximum is only as exact as a percentile.
  LatencyHistogram Since(const LatencyHistogram& earlier) const;

 private:
  // Each power of two is cut into 2^kPrecisionBits buckets.
  static constexpr size_t kPrecisionBits = 5;

  static size_t BucketOf(uint64_t nanoseconds);
  static Duration MiddleOf(size_t bucket);

  std::array<uint64_t, (64 - kPrecisionBits) << kPrecisionBits> buckets_{};
  uint64_t count_ = 0;
  double total_nanoseconds_ = 0;  // Deep queues would overflow an integer.
  Duration max_{0};
};

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_HISTOGRAM_H_
