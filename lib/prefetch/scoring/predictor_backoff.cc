#include "prefetch/scoring/predictor_backoff.h"

#include <algorithm>

namespace prefetchd {

namespace {

// In reads: over four minutes of a busy hard disk, at 8 ms each. A much shorter
// trial would stop a predictor before the workload first repeats, and a longer
// one keeps a useless predictor running.
constexpr uint64_t kShortestTrial = 1 << 15;

// A larger predictor needs longer to learn, so it gets a read for each this
// many bytes. `replay` logs a read in 12 bytes, so its log fills three times or
// more.
constexpr Bytes kMemoryPerRead(4);

// Rests double, up to eight times the first. A useless predictor with the
// shortest trial then runs a ninth of the time. Longer rests would save little
// more, and would be slow to notice that the workload has changed.
constexpr uint64_t kFirstRest = 1 << 15;
constexpr uint32_t kMostDoublings = 3;

// A predictor passes by saving one seek in this many reads, or 0.1% of the
// waiting if each would seek. The bar is low on purpose: a stopped predictor
// loses what it has learned, while a weak one costs only memory and CPU time.
constexpr double kReadsPerSeek = 1000;

}  // namespace

PredictorBackoff::PredictorBackoff(Bytes memory, uint64_t now,
                                   double saved_seeks)
    : trial_(std::max(kShortestTrial, memory / kMemoryPerRead)),
      until_(now + trial_),
      saved_before_(saved_seeks) {}

bool PredictorBackoff::Review(uint64_t now, double saved_seeks) {
  if (now < until_) return !resting_;
  if (resting_) {
    resting_ = false;
  } else {
    resting_ = (saved_seeks - saved_before_) * kReadsPerSeek <
               static_cast<double>(trial_);
    failures_ = resting_ ? failures_ + 1 : 0;
  }
  until_ =
      now + (resting_ ? kFirstRest << std::min(failures_ - 1, kMostDoublings)
                      : trial_);
  saved_before_ = saved_seeks;
  return !resting_;
}

}  // namespace prefetchd
