#include "emulation/network_disk.h"

#include <algorithm>
#include <cmath>

#include "async/sync.h"

namespace prefetchd {

Task<> NetworkDisk::Serve(Io io) {
  Time sent = executor_.Now();
  if (io.op == Op::kRead || io.op == Op::kWrite) {
    const Time start = std::max(sent, next_start_);
    next_start_ = start + Duration(std::llround(1e9 / spec_.iops));
    link_busy_until_ = std::max(start, link_busy_until_) +
                       TimeToTransfer(io.range.size(), spec_.bytes_per_second);
    sent = link_busy_until_;
  }
  return SleepUntil(executor_, sent + spec_.latency);
}

}  // namespace prefetchd
