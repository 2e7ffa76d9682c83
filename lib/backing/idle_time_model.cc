#include "backing/idle_time_model.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

// Fewer periods would follow a change of pace sooner, but leave too few of the
// rare long ones to judge a seek by.
constexpr double kPeriodsRemembered = 256;

// Fading and summing visits every bin, so it is not done for each period.
constexpr uint32_t kPeriodsPerUpdate = 8;

}  // namespace

// A float's exponent and first three bits are its logarithm, near enough.
size_t IdleTimeModel::BinOf(float seconds) {
  static_assert(kBinsPerOctave == 8);
  constexpr float kShortest = 1.0F / (1 << 16);
  constexpr int kDroppedBits = 20;  // Of the mantissa's 23.
  const auto logarithm = [](float x) {
    return std::bit_cast<uint32_t>(x) >> kDroppedBits;
  };
  return std::min<size_t>(
      logarithm(std::max(seconds, kShortest)) - logarithm(kShortest),
      kBins - 1);
}

void IdleTimeModel::Record(Duration idle) {
  const double seconds = ToSeconds(idle);
  Sums& own = bins_[BinOf(static_cast<float>(seconds))];
  own = {own.count + 1, own.seconds + seconds};
  if (++recorded_ % kPeriodsPerUpdate != 0) return;

  constexpr double kFade = 1 - kPeriodsPerUpdate / kPeriodsRemembered;
  constexpr double kForgotten = 1e-6;
  for (size_t i = 0; i < kBins; ++i) {
    Sums& bin = bins_[i];
    bin = bin.count < kForgotten ? Sums()
                                 : Sums{bin.count * kFade, bin.seconds * kFade};
    before_[i + 1] = {before_[i].count + bin.count,
                      before_[i].seconds + bin.seconds};
  }
}

IdleTimeModel::Outlook::Outlook(const IdleTimeModel& model, Duration elapsed)
    : model_(model),
      elapsed_(static_cast<float>(ToSeconds(elapsed))),
      first_(BinOf(elapsed_)) {
  // Leaves out the bin of `elapsed` if its periods have, on average, ended by
  // now. A client with a steady pace puts many at just this length, so allow
  // for rounding.
  constexpr double kRounding = 1.0001;
  const Sums& own = model.bins_[first_];
  if (elapsed > Duration(0) &&
      own.seconds <= own.count * elapsed_ * kRounding) {
    ++first_;
  }
}

float IdleTimeModel::Outlook::DelayFrom(float busy) const {
  const auto& before = model_.before_;
  const double end = elapsed_ + busy;
  // By how much the work outlasts the idle periods of some bins, taken
  // together.
  const auto overrun = [&](size_t from, size_t to) {
    const double count = before[to].count - before[from].count;
    return std::max(end * count - (before[to].seconds - before[from].seconds),
                    0.0);
  };
  const size_t last = BinOf(static_cast<float>(end));
  const double seen =
      first_ > last ? 0 : overrun(first_, last) + overrun(last, last + 1);
  const double longer = before[kBins].count - before[first_].count;

  // A guess counts as half a period, so it decides only when few recorded ones
  // lasted this long. It is that the period lasts about as long again. If the
  // time left exceeds t with probability P(t) = (2 * elapsed / (t + 2 *
  // elapsed))^2, its median is 0.83 * elapsed, and the mean delay, the integral
  // of 1 - P from 0 to `busy`, is the `guess` below.
  constexpr double kGuessWeight = 0.5;
  const double guess = busy > 0 ? busy * busy / (busy + 2 * elapsed_) : 0;
  return static_cast<float>((seen + kGuessWeight * guess) /
                            (longer + kGuessWeight));
}

}  // namespace prefetchd
