#include "emulation/simple_disk.h"

#include <algorithm>

#include "async/sync.h"

namespace prefetchd {

Duration SimpleDisk::TimeToReach(Bytes offset) const {
  if (!head_ || offset < *head_) return spec_.positioning;
  return std::min(spec_.positioning,
                  TimeToTransfer(offset - *head_, spec_.bytes_per_second));
}

Task<> SimpleDisk::Serve(Io io) {
  busy_until_ = std::max(busy_until_, executor_.Now());
  if (io.op != Op::kFlush && io.op != Op::kDiscard) {
    busy_until_ += TimeToReach(io.range.begin) +
                   TimeToTransfer(io.range.size(), spec_.bytes_per_second);
    head_ = io.range.end;
  }
  return SleepUntil(executor_, busy_until_);
}

}  // namespace prefetchd
