#ifndef PREFETCHD_DAEMON_DRIVE_MONITOR_H_
#define PREFETCHD_DAEMON_DRIVE_MONITOR_H_

#include <chrono>
#include <functional>
#include <optional>

#include "daemon/mode_controller.h"
#include "nvme/health.h"

namespace prefetchd {

struct DriveMonitorOptions {
  Duration interval = std::chrono::seconds(30);
  std::chrono::years life{5};  // For WriteBudgetFor.
};

// Watches the SSD's health. A critical warning takes the volume out of
// writeback and drains it, and wear sets the write budget.
class DriveMonitor {
 public:
  // As ReadDriveHealth.
  using Probe = std::function<Task<absl::StatusOr<DriveHealth>>()>;

  DriveMonitor(Executor& executor, ModeController& modes, Probe probe,
               Bytes cache_size, const DriveMonitorOptions& options);

  // Returns once the first reading has been acted on, but for draining.
  Task<> Start();

  // Call the first before the volume's Stop, which ends a drain, and await the
  // second after it.
  void BeginStop();
  Task<> Join() { return watching_.Join(); }

  // The last reading. Nothing if the SSD has given none.
  const std::optional<DriveHealth>& health() const { return health_; }

 private:
  // False if there is no point in asking again.
  Task<bool> Check();
  Task<> Watch();

  Executor& executor_;
  ModeController& modes_;
  const Probe probe_;
  const Bytes cache_size_;
  const DriveMonitorOptions options_;
  std::optional<DriveHealth> health_;
  bool is_silent_ = false;
  bool needs_drain_ = false;
  bool stopping_ = false;
  Alarm alarm_;
  TaskGroup watching_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_DRIVE_MONITOR_H_
