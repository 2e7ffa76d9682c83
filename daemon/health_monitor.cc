#include "daemon/health_monitor.h"

#include <optional>
#include <utility>

#include "base/format.h"
#include "glog/logging.h"

namespace prefetchd {

HealthMonitor::HealthMonitor(EventLoop& loop, Device& device, std::string role,
                             std::function<std::string()> path)
    : loop_(loop),
      device_(loop.executor(), device),
      role_(std::move(role)),
      path_(std::move(path)),
      alarm_(loop.executor()),
      watching_(loop.executor()) {}

Task<> HealthMonitor::Start(Duration interval) {
  absl::StatusOr<std::unique_ptr<WorkerThread>> reader =
      WorkerThread::Start(loop_, "health");
  LOG_IF(WARNING, !reader.ok())
      << reader.status().message() << "; md arrays are not watched";
  if (reader.ok()) reader_ = *std::move(reader);
  co_await ReadArrays();
  watching_.Spawn(Watch(interval));
}

Task<> HealthMonitor::Stop() {
  stopping_ = true;
  alarm_.Ring();
  return watching_.Join();
}

DeviceHealth HealthMonitor::health() const {
  DeviceHealth health = device_.health();
  health.degraded_arrays = arrays_;
  return health;
}

Task<> HealthMonitor::Watch(Duration interval) {
  while (!stopping_) {
    co_await alarm_.SleepUntil(loop_.executor().Now() + interval);
    if (stopping_) break;
    LogStall();
    co_await ReadArrays();
  }
}

Task<> HealthMonitor::ReadArrays() {
  if (reader_ == nullptr) co_return;
  const std::string path = path_();
  // The last reading stands if there can be no new one.
  std::vector<DegradedArray> arrays = arrays_;
  const auto read = [&] {
    if (const std::optional<SysfsBlock> device = SysfsBlock::Holding(path)) {
      arrays = DegradedArraysUnder(*device);
    }
  };
  co_await reader_->Run(read);
  if (arrays == arrays_) co_return;
  arrays_ = arrays;
  for (const DegradedArray& array : arrays_) {
    LOG(WARNING) << role_ << " is on the degraded array " << array.node
                 << (array.is_rebuilding ? ", which is being rebuilt" : "");
  }
  LOG_IF(INFO, arrays_.empty()) << role_ << " is on no degraded array any more";
}

void HealthMonitor::LogStall() {
  const Duration wait = device_.health().longest_wait;
  const bool was_stalled = std::exchange(is_stalled_, wait >= kStallTime);
  LOG_IF(WARNING, is_stalled_ && !was_stalled)
      << role_ << " has not answered a request for " << FormatDuration(wait);
  LOG_IF(INFO, was_stalled && !is_stalled_) << role_ << " answers again";
}

}  // namespace prefetchd
