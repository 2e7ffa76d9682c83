#ifndef PREFETCHD_EMULATION_NETWORK_DISK_H_
#define PREFETCHD_EMULATION_NETWORK_DISK_H_

#include "async/executor.h"
#include "emulation/disk_spec.h"
#include "emulation/disk_timing.h"

namespace prefetchd {

// Operations start in order of arrival, no faster than the limit of IOPS. Their
// transfers take turns, and their latencies overlap. A completed write is
// durable, so a flush takes only the latency.
class NetworkDisk final : public DiskTiming {
 public:
  NetworkDisk(Executor& executor, const NetworkDiskSpec& spec)
      : executor_(executor), spec_(spec) {}

  Task<> Serve(Io io) override;

 private:
  Executor& executor_;
  const NetworkDiskSpec spec_;
  Time next_start_;
  Time link_busy_until_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_NETWORK_DISK_H_
