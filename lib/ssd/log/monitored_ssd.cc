#include "ssd/log/monitored_ssd.h"

#include "absl/strings/str_cat.h"
#include "glog/logging.h"

namespace prefetchd {

Task<absl::Status> MonitoredSsd::Submit(Io io) {
  if (io.op == Op::kWrite) bytes_sent_ += io.range.size();
  const absl::Status status = co_await device_.Submit(io);
  stats_.Count(device_, io, status);
  if (io.op == Op::kRead) {
    read_errors_in_a_row_ = status.ok() ? 0 : read_errors_in_a_row_ + 1;
  }
  if (!status.ok() &&
      (io.op == Op::kWrite || io.op == Op::kFlush || is_unreadable())) {
    Fail(status);
  }
  co_return status;
}

void MonitoredSsd::Fail(const absl::Status& cause) {
  if (failed()) return;
  LOG(WARNING) << "going on without the cache device: " << cause.message();
  failure_ = absl::DataLossError(
      absl::StrCat("the cache device has failed: ", cause.message()));
  changed_.NotifyAll();
}

}  // namespace prefetchd
