#ifndef PREFETCHD_DAEMON_WATCHED_DEVICE_H_
#define PREFETCHD_DAEMON_WATCHED_DEVICE_H_

#include <cstdint>

#include "async/executor.h"
#include "base/intrusive_list.h"
#include "control/device_health.h"
#include "io/device.h"

namespace prefetchd {

// Passes requests on to a device unchanged, and notes how long they have been
// in flight and which fail. It never gives a request up: the kernel may still
// carry it out. For use on the event loop's thread.
class WatchedDevice final : public Device {
 public:
  WatchedDevice(const Executor& executor, Device& device)
      : executor_(executor), device_(device) {}

  const Geometry& geometry() const override { return device_.geometry(); }
  Task<absl::Status> Submit(Io io) override;

  // It knows of no arrays.
  DeviceHealth health() const;

 private:
  struct InFlight : ListNode {
    Time start;
  };

  uint64_t RecentErrors() const;

  const Executor& executor_;
  Device& device_;
  IntrusiveList<InFlight> in_flight_;  // Oldest first.
  uint64_t write_errors_ = 0;
  uint64_t other_errors_ = 0;  // Since the last long gap between two.
  Time last_other_error_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_WATCHED_DEVICE_H_
