#include "backing/queue_model.h"

#include <algorithm>

namespace prefetchd {

namespace {

constexpr uint32_t kSeeksPerWindow = 16;
constexpr double kSeeksRemembered = 4096;

// Windows that all have the same queue cannot tell the slope. So the guess that
// the disk does one thing at a time counts as this many seeks with a queue that
// is one longer or shorter than the others'.
constexpr double kGuessWeight = 4;

// Evidence of this weight, in the same unit, is enough to go by. Until there is
// that much, a probe is due after this many seeks.
constexpr double kEnoughWeight = 4 * kGuessWeight;
constexpr double kSeeksBeforeProbe = 256;

// A window counts as at most this many times as slow as if its operations had
// taken turns at the usual latency. A stall would otherwise dominate the fit.
constexpr double kMostSurprise = 4;

}  // namespace

void QueueModel::Advance(Time now) {
  if (in_flight_ > 0) {
    const double passed = ToSeconds(now - counted_until_);
    window_.seconds += passed;
    window_.seconds_in_flight += passed * in_flight_;
  }
  counted_until_ = now;
}

void QueueModel::Begin(Time now) {
  Advance(now);
  ++in_flight_;
}

void QueueModel::End(Time now, bool sought) {
  Advance(now);
  --in_flight_;
  if (sought) ++window_.seeks;
  if (in_flight_ > 0 && window_.seeks < kSeeksPerWindow) return;
  if (window_.seeks > 0 && window_.seconds > 0) Learn();
  window_ = {};
}

void QueueModel::Learn() {
  const double queue = window_.seconds_in_flight / window_.seconds;
  double latency = window_.seconds_in_flight / window_.seeks;
  if (latency_.n > 0) {
    latency =
        std::min(latency, kMostSurprise * queue * latency_.y / latency_.n);
  }
  latency_.Fade(kSeeksRemembered / window_.seeks);
  latency_.Add(queue - 1, latency, window_.seeks);

  const double in_turn = latency_.y / (latency_.n + latency_.x);
  const double slope = (latency_.Covariance() + kGuessWeight * in_turn) /
                       (latency_.Variance() + kGuessWeight);
  const double alone = latency_.Intercept(slope);
  depth_ = slope * kMostDepth <= alone
               ? kMostDepth
               : static_cast<uint32_t>(std::max(alone / slope, 1.0));
  needs_probe_ =
      latency_.n > kSeeksBeforeProbe && latency_.Variance() < kEnoughWeight;
}

}  // namespace prefetchd
