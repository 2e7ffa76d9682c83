#include "io/emulated_disk.h"

#include <algorithm>
#include <cmath>

#include "async/sync.h"

namespace prefetchd {

Duration EmulatedDisk::TimeToPass(Bytes length) const {
  return Duration(std::llround(static_cast<double>(length.value()) * 1e9 /
                               timing_.bytes_per_second));
}

Duration EmulatedDisk::TimeToReach(Bytes offset) const {
  if (!head_ || offset < *head_) return timing_.positioning;
  return std::min(timing_.positioning, TimeToPass(offset - *head_));
}

Task<absl::Status> EmulatedDisk::Submit(Io io) {
  Time finish = std::max(busy_until_, executor_.Now());
  if (io.op != Op::kFlush && io.op != Op::kDiscard) {
    finish += TimeToReach(io.range.begin) + TimeToPass(io.range.size());
    head_ = io.range.end;
  }
  busy_until_ = finish;

  // The medium's own latency hides within the emulated one.
  const absl::Status status = co_await medium_.Submit(io);
  co_await SleepUntil(executor_, finish);
  co_return status;
}

}  // namespace prefetchd
