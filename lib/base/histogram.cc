#include "base/histogram.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace prefetchd {

size_t LatencyHistogram::BucketOf(uint64_t nanoseconds) {
  const size_t shift = std::bit_width(nanoseconds >> (kPrecisionBits + 1));
  return (shift << kPrecisionBits) + (nanoseconds >> shift);
}

Duration LatencyHistogram::MiddleOf(size_t bucket) {
  const size_t shift = std::max<size_t>(bucket >> kPrecisionBits, 1) - 1;
  const uint64_t lowest = (bucket - (shift << kPrecisionBits)) << shift;
  return Duration(lowest + (uint64_t{1} << shift) / 2);
}

void LatencyHistogram::Record(Duration latency) {
  ++buckets_[BucketOf(latency.count())];
  ++count_;
  total_nanoseconds_ += static_cast<double>(latency.count());
  max_ = std::max(max_, latency);
}

Duration LatencyHistogram::Mean() const {
  if (count_ == 0) return Duration(0);
  return Duration(
      std::llround(total_nanoseconds_ / static_cast<double>(count_)));
}

Duration LatencyHistogram::Percentile(double percent) const {
  const auto rank = static_cast<uint64_t>(
      std::ceil(static_cast<double>(count_) * percent / 100));
  uint64_t seen = 0;
  for (size_t bucket = 0; bucket < buckets_.size(); ++bucket) {
    seen += buckets_[bucket];
    if (seen >= rank) return std::min(MiddleOf(bucket), max_);
  }
  return max_;
}

uint64_t LatencyHistogram::CountUpTo(Duration limit) const {
  return std::accumulate(buckets_.begin(),
                         buckets_.begin() + BucketOf(limit.count()) + 1,
                         uint64_t{0});
}

LatencyHistogram LatencyHistogram::Since(
    const LatencyHistogram& earlier) const {
  LatencyHistogram later;
  for (size_t bucket = 0; bucket < buckets_.size(); ++bucket) {
    later.buckets_[bucket] = buckets_[bucket] - earlier.buckets_[bucket];
    if (later.buckets_[bucket] > 0) {
      later.max_ = std::min(MiddleOf(bucket), max_);
    }
  }
  if (max_ > earlier.max_) later.max_ = max_;
  later.count_ = count_ - earlier.count_;
  later.total_nanoseconds_ = total_nanoseconds_ - earlier.total_nanoseconds_;
  return later;
}

}  // namespace prefetchd
