#include "ssd/cleaner/write_throttle.h"

#include <algorithm>

namespace prefetchd {

namespace {

using std::chrono::milliseconds;

// With a disk slower than this, writers reach the limit and go to the disk.
constexpr Duration kLongestSpacing = milliseconds(100);
// A timer wakes late. The next writes make up for that, by up to this much.
constexpr Duration kTimerSlack = milliseconds(2);
// Long enough for `prefetchctl status` to see a load that comes in bursts.
constexpr Duration kRemembered = std::chrono::seconds(3);

}  // namespace

// With x going from 0 where the throttle engages to 1 at the limit, writes are
// spaced by (2x)^3 times a write of the cleaner. A short burst is hardly
// slowed. A writer whose every block costs the cleaner a write settles at x =
// 1/2, and one whose blocks merge settles lower. The factor stops just above 1,
// which is enough to bring x back: a writer is never much slower than the disk.
Duration WriteThrottle::Spacing() const {
  constexpr double kMostFactor = 1.05;
  const double x = (fullness_() - kEngagedAbove) / (1 - kEngagedAbove);
  const double factor = std::clamp(8 * x * x * x, 0.0, kMostFactor);
  return std::min(std::chrono::duration_cast<Duration>(cleaning_time_ * factor),
                  kLongestSpacing);
}

Task<> WriteThrottle::Wait() {
  const Time arrival = executor_.Now();
  co_await turn_.Acquire(1);
  const Time now = executor_.Now();
  last_due_ = std::max(last_due_ + Spacing(), now - kTimerSlack);
  if (last_due_ > now) co_await SleepUntil(executor_, last_due_);
  if (last_due_ > arrival) NoteSlowedWrite();
  turn_.Release(1);
}

void WriteThrottle::NoteSlowedWrite() {
  ++slowed_writes_;
  last_slowed_ = executor_.Now();
}

void WriteThrottle::NoteCleaning(uint64_t writes, Duration elapsed) {
  if (writes == 0) return;
  // One stalled step must not slow the writers for many steps after it.
  const Duration each =
      std::min(elapsed / static_cast<int64_t>(writes), kLongestSpacing);
  cleaning_time_ += (each - cleaning_time_) / 4;
}

bool WriteThrottle::is_slowing() const {
  return slowed_writes_ > 0 && executor_.Now() < last_slowed_ + kRemembered;
}

}  // namespace prefetchd
