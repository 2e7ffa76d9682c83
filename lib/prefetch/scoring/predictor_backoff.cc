#include "prefetch/scoring/predictor_backoff.h"

#include <algorithm>

namespace prefetchd {

namespace {

// Some minutes of a busy hard disk.
constexpr uint64_t kShortestTrial = 1 << 15;
constexpr Bytes kMemoryPerRead(4);

// Rests double, up to eight times the first.
constexpr uint64_t kFirstRest = 1 << 15;
constexpr uint32_t kMostDoublings = 3;

// A predictor passes by saving one seek in this many reads.
constexpr double kReadsPerSeek = 1000;

}  // namespace

PredictorBackoff::PredictorBackoff(Bytes memory, uint64_t now, double earned)
    : trial_(std::max(kShortestTrial, memory / kMemoryPerRead)),
      until_(now + trial_),
      earned_before_(earned) {}

bool PredictorBackoff::Review(uint64_t now, double earned) {
  if (now < until_) return !resting_;
  if (resting_) {
    resting_ = false;
  } else {
    resting_ =
        (earned - earned_before_) * kReadsPerSeek < static_cast<double>(trial_);
    failures_ = resting_ ? failures_ + 1 : 0;
  }
  until_ =
      now + (resting_ ? kFirstRest << std::min(failures_ - 1, kMostDoublings)
                      : trial_);
  earned_before_ = earned;
  return !resting_;
}

}  // namespace prefetchd
