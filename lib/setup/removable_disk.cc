#include "setup/removable_disk.h"

#include <utility>

#include "glog/logging.h"

namespace prefetchd {

Task<absl::Status> RemovableDisk::Submit(Io io) {
  if (!is_connected()) {
    // Whoever tries again at once must not keep the loop from turning.
    co_await SleepUntil(executor_, executor_.Now());
    co_return cause_;
  }
  ++in_flight_;
  const absl::Status status = co_await disk_->Submit(io);
  if (--in_flight_ == 0) idle_.NotifyAll();
  co_return status;
}

Task<HoleMap> RemovableDisk::FindHoles(ByteRange range, size_t most) {
  if (!is_connected()) co_return HoleMap{range};
  ++in_flight_;
  HoleMap map = co_await disk_->FindHoles(range, most);
  if (--in_flight_ == 0) idle_.NotifyAll();
  co_return map;
}

Task<> RemovableDisk::Disconnect(absl::Status cause) {
  CHECK(!cause.ok());
  disk_ = nullptr;
  cause_ = std::move(cause);
  while (in_flight_ > 0) co_await idle_.Wait();
}

void RemovableDisk::Connect(Device& disk) {
  CHECK(!is_connected() && in_flight_ == 0);
  disk_ = &disk;
}

}  // namespace prefetchd
