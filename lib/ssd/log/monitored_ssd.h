#ifndef PREFETCHD_SSD_LOG_MONITORED_SSD_H_
#define PREFETCHD_SSD_LOG_MONITORED_SSD_H_

#include <cstdint>

#include "async/sync.h"
#include "io/device.h"
#include "io/device_stats.h"

namespace prefetchd {

// The cache device, with its operations counted and its health judged. It has
// failed for good after one failed write or flush, or many failed reads in a
// row. It still passes operations on then: a worn-out SSD can often be read.
class MonitoredSsd final : public Device {
 public:
  MonitoredSsd(Executor& executor, Device& device, const absl::Status& failure)
      : device_(device), changed_(executor) {
    if (!failure.ok()) Fail(failure);
  }

  const Geometry& geometry() const override { return device_.geometry(); }
  Task<absl::Status> Submit(Io io) override;

  const DeviceStats& stats() const { return stats_; }
  // Counts writes as they begin.
  Bytes bytes_sent() const { return bytes_sent_; }

  bool failed() const { return !failure_.ok(); }
  const absl::Status& failure() const { return failure_; }
  bool is_unreadable() const {
    return read_errors_in_a_row_ >= kMaxReadErrorsInARow;
  }
  void Fail(const absl::Status& cause);

  // Notified when it fails. Its users notify it too, when the room in the log
  // changes.
  Condition& changed() { return changed_; }

 private:
  static constexpr uint32_t kMaxReadErrorsInARow = 16;

  Device& device_;
  DeviceStats stats_;
  Bytes bytes_sent_;
  uint32_t read_errors_in_a_row_ = 0;
  absl::Status failure_;
  Condition changed_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_LOG_MONITORED_SSD_H_
