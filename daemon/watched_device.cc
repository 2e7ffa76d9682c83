#include "daemon/watched_device.h"

namespace prefetchd {

Task<absl::Status> WatchedDevice::Submit(Io io) {
  InFlight request;
  request.start = executor_.Now();
  in_flight_.PushBack(request);
  const absl::Status status = co_await wrapped().Submit(io);
  request.Unlink();
  if (status.ok()) co_return status;

  if (io.op == Op::kRead || io.op == Op::kDiscard) {
    other_errors_ = RecentErrors() + 1;
    last_other_error_ = executor_.Now();
  } else {
    ++write_errors_;
  }
  co_return status;
}

uint64_t WatchedDevice::RecentErrors() const {
  return executor_.Now() - last_other_error_ < kRecentErrorTime ? other_errors_
                                                                : 0;
}

DeviceHealth WatchedDevice::health() const {
  const InFlight* oldest = in_flight_.front();
  return {.longest_wait =
              oldest != nullptr ? executor_.Now() - oldest->start : Duration(0),
          .recent_errors = RecentErrors(),
          .write_errors = write_errors_};
}

}  // namespace prefetchd
