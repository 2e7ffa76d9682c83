#ifndef PREFETCHD_IO_URING_DEVICE_H_
#define PREFETCHD_IO_URING_DEVICE_H_

#include <utility>

#include "absl/status/status.h"
#include "base/buffer.h"
#include "base/sync.h"
#include "base/task.h"
#include "io/device.h"
#include "io/device_file.h"
#include "io/event_loop.h"

namespace prefetchd {

// A real disk or file, driven through the loop's io_uring.
class UringDevice final : public Device {
 public:
  UringDevice(EventLoop& loop, DeviceFile file)
      : loop_(loop), file_(std::move(file)), discarding_(loop.executor(), 1) {}

  DeviceFile& file() { return file_; }
  const DeviceFile& file() const { return file_; }

  const Geometry& geometry() const override { return file_.geometry(); }
  Task<absl::Status> Submit(Io io) override;

 private:
  void Prepare(io_uring_sqe* sqe, const Io& io, std::span<const iovec> buffers);

  // These return 0 or an errno value.
  Task<int> Perform(Io io);
  Task<int> Transfer(Io io);
  Task<int> Sync();
  Task<int> Discard(ByteRange range);
  Task<int> Zero(ByteRange range, bool keep_allocated);
  Task<int> Fallocate(int mode, ByteRange range);

  EventLoop& loop_;
  DeviceFile file_;
  Buffer zeroes_{MiB(1)};
  Semaphore discarding_;  // Each discard of a block device takes a thread.
  bool can_discard_ = true;
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_URING_DEVICE_H_
