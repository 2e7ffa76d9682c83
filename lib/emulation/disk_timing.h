#ifndef PREFETCHD_EMULATION_DISK_TIMING_H_
#define PREFETCHD_EMULATION_DISK_TIMING_H_

#include <cmath>

#include "async/task.h"
#include "base/clock.h"
#include "base/units.h"
#include "io/device.h"

namespace prefetchd {

// How long one kind of disk takes over its operations. It holds no data, and
// does not look at an operation's buffers. For the thread of one Executor.
//
// On a real clock, timers ring late. So each kind keeps its own account of when
// it falls free, and a late ring delays one reply but not the work behind it.
class DiskTiming {
 public:
  virtual ~DiskTiming() = default;

  // Returns when the disk would have completed `io`.
  virtual Task<> Serve(Io io) = 0;
};

inline Duration TimeToTransfer(Bytes length, double bytes_per_second) {
  return Duration(std::llround(static_cast<double>(length.value()) * 1e9 /
                               bytes_per_second));
}

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_DISK_TIMING_H_
