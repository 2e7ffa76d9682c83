#ifndef PREFETCHD_IO_POLL_POLICY_H_
#define PREFETCHD_IO_POLL_POLICY_H_

#include <algorithm>
#include <cstdint>

#include "base/clock.h"

namespace prefetchd {

// Decides which of an event loop's waits begin by polling. Polling saves a
// wake-up if work comes soon, and burns processor time if not. A wait that
// sleeps cannot tell which it would have been, since it includes the wake-up.
// So each vain poll doubles the number of waits that go without one.
class PollPolicy {
 public:
  static constexpr uint32_t kMostSkipped = 128;

  // Call once for each wait.
  bool ShouldPoll() {
    if (to_skip_ == 0) return true;
    --to_skip_;
    return false;
  }

  void NoteResult(bool found_work) {
    to_skip_ = found_work ? 0 : penalty_;
    penalty_ =
        found_work ? penalty_ / 2 : std::min(penalty_ * 2 + 1, kMostSkipped);
  }

 private:
  uint32_t penalty_ = 0;  // For the next vain poll.
  uint32_t to_skip_ = 0;
};

// How long it is worth polling here: a few times what a sleeper takes to wake
// up, which is far longer in some virtual machines than on hardware. 0 with
// only one processor. Blocks for some milliseconds.
Duration MeasurePollLimit();

}  // namespace prefetchd

#endif  // PREFETCHD_IO_POLL_POLICY_H_
