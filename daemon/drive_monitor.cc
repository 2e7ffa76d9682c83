#include "daemon/drive_monitor.h"

#include <string>
#include <utility>

#include "absl/strings/str_join.h"

namespace prefetchd {

DriveMonitor::DriveMonitor(Executor& executor, ModeController& modes,
                           Probe probe, Bytes cache_size,
                           const DriveMonitorOptions& options)
    : executor_(executor),
      modes_(modes),
      probe_(std::move(probe)),
      cache_size_(cache_size),
      options_(options),
      alarm_(executor),
      watching_(executor) {}

Task<> DriveMonitor::Start() {
  const bool is_nvme = co_await Check();
  if (is_nvme) watching_.Spawn(Watch());
}

void DriveMonitor::BeginStop() {
  stopping_ = true;
  alarm_.Ring();
}

Task<> DriveMonitor::Watch() {
  while (!stopping_) {
    if (needs_drain_) {
      const absl::Status drained = co_await modes_.Drain();
      needs_drain_ = !drained.ok();
      LOG_IF(INFO, drained.ok()) << "the disk has all the data";
    }
    if (stopping_) break;
    co_await alarm_.SleepUntil(executor_.Now() + options_.interval);
    if (!stopping_) co_await Check();
  }
}

Task<bool> DriveMonitor::Check() {
  const absl::StatusOr<DriveHealth> reading = co_await probe_();
  if (absl::IsUnimplemented(reading.status())) co_return false;
  const bool was_silent = std::exchange(is_silent_, !reading.ok());
  if (stopping_) co_return true;
  if (!reading.ok()) {
    // An earlier warning stands.
    LOG_IF(WARNING, !was_silent) << reading.status().message();
    co_return true;
  }

  const uint8_t before = health_ ? health_->critical_warning : 0;
  health_ = *reading;
  modes_.SetWearBudget(WriteBudgetFor(*reading, options_.life, cache_size_));
  if (reading->critical_warning == before) co_return true;

  needs_drain_ = reading->critical_warning != 0;
  if (needs_drain_) {
    const std::string news =
        "the SSD warns that " + absl::StrJoin(WarningsOf(*reading), ", and ");
    LOG(WARNING) << news;
    co_await modes_.ForbidWriteback(news);
  } else {
    LOG(INFO) << "the SSD warns no longer, so writeback may be chosen again";
    modes_.AllowWriteback();
  }
  co_return true;
}

}  // namespace prefetchd
