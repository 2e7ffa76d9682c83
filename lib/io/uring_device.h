#ifndef PREFETCHD_IO_URING_DEVICE_H_
#define PREFETCHD_IO_URING_DEVICE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/buffer.h"
#include "io/device.h"
#include "io/device_file.h"
#include "io/event_loop.h"
#include "io/worker_thread.h"

namespace prefetchd {

// A real disk or file, driven through the loop's io_uring.
class UringDevice final : public Device {
 public:
  // What becomes of a regular file's space. A block device has its space for
  // good, and gets its discards either way.
  enum class Space : uint8_t {
    // Discards and zeroing punch holes.
    kReleased,
    // Nothing punches holes, so that a full filesystem cannot fail a write. The
    // first change reserves those that the file has, and blocks meanwhile. A
    // file that is only read is left as it is.
    kKept,
  };

  static absl::StatusOr<std::unique_ptr<UringDevice>> Create(EventLoop& loop,
                                                             DeviceFile file,
                                                             Space space);

  DeviceFile& file() { return file_; }
  const DeviceFile& file() const { return file_; }

  const Geometry& geometry() const override { return file_.geometry(); }
  Task<absl::Status> Submit(Io io) override;
  // Only a regular file whose space is released has holes.
  Task<HoleMap> FindHoles(ByteRange range, size_t most) override;
  bool zeroes_quickly() const override { return punches_holes_; }
  bool takes_discards() const override { return can_discard_; }

 private:
  UringDevice(EventLoop& loop, DeviceFile file, Space space)
      : loop_(loop),
        file_(std::move(file)),
        keeps_space_(space == Space::kKept && !file_.is_block_device()),
        syncing_(loop.executor(), 1),
        suspect_judged_(loop.executor()) {}

  void ReserveSpaceOnce();
  void Prepare(io_uring_sqe* sqe, const Io& io, std::span<const iovec> buffers);
  Task<> LookForFailedSync(Io write, int error);
  Task<> NoteFailedSync(int error);

  // These return 0 or an errno value.
  Task<int> Perform(Io io);
  Task<int> PerformAndSync(Io io);
  Task<int> Transfer(Io io);
  Task<int> Sync();
  Task<int> Discard(ByteRange range);
  Task<int> Zero(ByteRange range, bool keep_allocated);
  Task<int> Fallocate(int mode, ByteRange range);

  EventLoop& loop_;
  DeviceFile file_;
  const bool keeps_space_;
  bool has_tried_to_reserve_ = false;
  Buffer zeroes_{MiB(1)};
  // For what io_uring lacks: a block device's discard, before Linux 6.12, and
  // the search for a file's holes. Null if the space is kept.
  std::unique_ptr<WorkerThread> worker_;
  bool can_discard_ = !keeps_space_;
  bool punches_holes_ = false;

  Semaphore syncing_;  // For buffered I/O.
  // Writes with FUA that have failed, perhaps in a flush.
  uint64_t suspect_writes_ = 0;
  Condition suspect_judged_;
  uint64_t failed_syncs_ = 0;
  int last_sync_error_ = 0;
  int unreported_error_ = 0;  // No flush has failed with it yet.
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_URING_DEVICE_H_
