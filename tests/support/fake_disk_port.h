#ifndef PREFETCHD_TESTS_SUPPORT_FAKE_DISK_PORT_H_
#define PREFETCHD_TESTS_SUPPORT_FAKE_DISK_PORT_H_

#include <deque>

#include "setup/disk_port.h"
#include "setup/removable_disk.h"
#include "support/fake_device.h"

namespace prefetchd {

// The cable of a FakeDevice. As in Linux, a disk that is plugged in again is a
// new Device with a new count of writes, and the old one fails for good.
class FakeDiskPort final : public DiskPort {
 public:
  FakeDiskPort(Executor& executor, FakeDevice& disk)
      : executor_(executor), disk_(disk) {
    Plug();
  }

  // Returns once nothing is in flight.
  Task<> Unplug();
  void Plug();
  bool is_plugged() const { return stays_.back().device.is_connected(); }

  // For a start, with the disk plugged in.
  Device& Open();
  // That of the disk in use.
  DiskStamp Stamp() const { return StampOf(in_use_); }

  bool IsRemoved() override { return !stays_[in_use_].device.is_connected(); }
  Task<absl::StatusOr<Candidate>> FindAgain() override;
  void Adopt() override { in_use_ = found_; }

 private:
  struct Stay {
    Stay(Executor& executor, FakeDevice& disk)
        : device(executor, disk), changes_before(disk.changes()) {}

    RemovableDisk device;
    const uint64_t changes_before;
  };

  DiskStamp StampOf(size_t stay) const;

  Executor& executor_;
  FakeDevice& disk_;
  std::deque<Stay> stays_;
  size_t in_use_ = 0;
  size_t found_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_FAKE_DISK_PORT_H_
