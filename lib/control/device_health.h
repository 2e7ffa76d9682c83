#ifndef PREFETCHD_CONTROL_DEVICE_HEALTH_H_
#define PREFETCHD_CONTROL_DEVICE_HEALTH_H_

#include <chrono>
#include <cstdint>
#include <vector>

#include "base/clock.h"
#include "os/md_arrays.h"

namespace prefetchd {

// A request that has waited this long is stalled. Linux gives a SCSI or NVMe
// command as long before it tries a reset.
inline constexpr std::chrono::seconds kStallTime(30);

// How long a failed read or discard needs attention.
inline constexpr std::chrono::minutes kRecentErrorTime(10);

// How the disk or the SSD is doing at one moment.
struct DeviceHealth {
  // The age of the oldest request in flight. 0 if there is none.
  Duration longest_wait{0};
  // Failed reads and discards, which lose no data. The count returns to 0 once
  // there has been none for kRecentErrorTime.
  uint64_t recent_errors = 0;
  // Failed writes, zeroings and flushes since the start.
  uint64_t write_errors = 0;
  std::vector<DegradedArray> degraded_arrays;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_DEVICE_HEALTH_H_
