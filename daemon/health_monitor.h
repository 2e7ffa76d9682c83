#ifndef PREFETCHD_DAEMON_HEALTH_MONITOR_H_
#define PREFETCHD_DAEMON_HEALTH_MONITOR_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "async/sync.h"
#include "control/device_health.h"
#include "daemon/watched_device.h"
#include "io/event_loop.h"
#include "io/worker_thread.h"

namespace prefetchd {

// Watches one device, the disk or the SSD, for stalls, errors and degraded md
// arrays beneath it, and logs each change. It only reports: nothing that the
// volume does depends on it. For use on the event loop's thread; sysfs is read
// on another.
class HealthMonitor {
 public:
  // `role` is for messages, as in "the disk". `path` gives the device's present
  // path.
  HealthMonitor(EventLoop& loop, Device& device, std::string role,
                std::function<std::string()> path);

  // The volume must use this in place of the device.
  WatchedDevice& device() { return device_; }

  // Call it before I/O begins. Returns once the arrays have been read for the
  // first time.
  Task<> Start(Duration interval);
  // Await it before destruction.
  Task<> Stop();

  DeviceHealth health() const;

 private:
  Task<> Watch(Duration interval);
  Task<> ReadArrays();
  void LogStall();

  EventLoop& loop_;
  WatchedDevice device_;
  const std::string role_;
  const std::function<std::string()> path_;
  std::unique_ptr<WorkerThread> reader_;  // Null if it could not be started.
  std::vector<DegradedArray> arrays_;
  bool is_stalled_ = false;
  bool stopping_ = false;
  Alarm alarm_;
  TaskGroup watching_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_HEALTH_MONITOR_H_
