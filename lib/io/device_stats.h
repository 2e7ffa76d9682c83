#ifndef PREFETCHD_IO_DEVICE_STATS_H_
#define PREFETCHD_IO_DEVICE_STATS_H_

#include <cstdint>

#include "absl/status/status.h"
#include "base/units.h"
#include "io/device.h"

namespace prefetchd {

// Operations that have completed. Those that failed count only as errors.
struct DeviceStats {
  uint64_t reads = 0;
  uint64_t writes = 0;
  uint64_t flushes = 0;
  uint64_t discards = 0;
  uint64_t zeroings = 0;
  uint64_t errors = 0;
  Bytes bytes_read;
  Bytes bytes_written;

  void Count(Op op, Bytes length, const absl::Status& status);
  // The same, but it leaves out a discard that `device` has ignored.
  void Count(const Device& device, const Io& io, const absl::Status& status);
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_DEVICE_STATS_H_
