#ifndef PREFETCHD_BACKING_RECENT_MEAN_H_
#define PREFETCHD_BACKING_RECENT_MEAN_H_

namespace prefetchd {

// The mean of about the last 256 values, none of which is negative.
class RecentMean {
 public:
  void Add(float value) {
    constexpr float kFade = 1 - 1.0F / 256;
    // Arithmetic on denormal numbers is slow.
    constexpr float kForgotten = 1e-12F;
    count_ = count_ * kFade + 1;
    sum_ = (sum_ < kForgotten ? 0 : sum_ * kFade) + value;
  }

  // The mean, as if `guess` had been added `weight` times too.
  float Or(float guess, float weight) const {
    return (sum_ + guess * weight) / (count_ + weight);
  }

 private:
  float count_ = 0;
  float sum_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_RECENT_MEAN_H_
