#ifndef PREFETCHD_DAEMON_WATCHED_DEVICE_H_
#define PREFETCHD_DAEMON_WATCHED_DEVICE_H_

#include <cstdint>

#include "async/executor.h"
#include "base/intrusive_list.h"
#include "control/device_health.h"
#include "io/device_wrapper.h"

namespace prefetchd {

// Passes requests on to a device unchanged, and notes how long they have been
// in flight and which fail. It never gives a request up: the kernel may still
// carry it out. For use on the event loop's thread.
class WatchedDevice final : public DeviceWrapper {
 public:
  WatchedDevice(const Executor& executor, Device& device)
      : DeviceWrapper(device), executor_(executor) {}

  Task<absl::Status> Submit(Io io) override;

  // It knows of no arrays.
  DeviceHealth health() const;
  // For errors whose cause is known, and gone.
  void ForgetErrors() { write_errors_ = other_errors_ = 0; }

 private:
  struct InFlight : ListNode {
    Time start;
  };

  uint64_t RecentErrors() const;

  const Executor& executor_;
  IntrusiveList<InFlight> in_flight_;  // Oldest first.
  uint64_t write_errors_ = 0;
  uint64_t other_errors_ = 0;  // Since the last long gap between two.
  Time last_other_error_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_WATCHED_DEVICE_H_
