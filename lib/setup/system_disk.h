#ifndef PREFETCHD_SETUP_SYSTEM_DISK_H_
#define PREFETCHD_SETUP_SYSTEM_DISK_H_

#include <memory>
#include <string>

#include "io/uring_device.h"
#include "io/worker_thread.h"
#include "setup/disk_port.h"

namespace prefetchd {

// Owns the open backing disk, and follows it through the kernel's removals and
// returns. Only a block device can drop off. For use on the loop's thread.
class SystemDisk final : public DiskPort {
 public:
  // `given` is the operator's name for `device`. `worker` takes the stamps.
  SystemDisk(EventLoop& loop, WorkerThread& worker, std::string given,
             std::unique_ptr<UringDevice> device);

  // The disk in use. It lasts until the next Adopt.
  UringDevice& device() const;

  // For a disk that has dropped off, this is the last that it had.
  Task<DiskStamp> Stamp();

  bool IsRemoved() override;
  Task<absl::StatusOr<Candidate>> FindAgain() override;
  void Adopt() override;

 private:
  // One stay of the disk in the system.
  struct Attachment;

  absl::StatusOr<DeviceFile> OpenByIdentity() const;
  Task<DiskStamp> Stamp(std::shared_ptr<Attachment> attachment);

  EventLoop& loop_;
  WorkerThread& worker_;
  const std::string given_;
  const std::string identity_;
  // Shared with the calls of Stamp that are under way.
  std::shared_ptr<Attachment> in_use_;
  std::shared_ptr<Attachment> candidate_;  // Null if there is none.
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_SYSTEM_DISK_H_
