#ifndef PREFETCHD_SETUP_REMOVABLE_DISK_H_
#define PREFETCHD_SETUP_REMOVABLE_DISK_H_

#include <cstddef>
#include <cstdint>

#include "absl/status/status.h"
#include "async/sync.h"
#include "io/device.h"

namespace prefetchd {

// Stands for a disk that may drop off and return as another Device. It keeps
// the geometry of the first.
class RemovableDisk final : public Device {
 public:
  RemovableDisk(Executor& executor, Device& disk)
      : executor_(executor),
        geometry_(disk.geometry()),
        disk_(&disk),
        idle_(executor) {}

  const Geometry& geometry() const override { return geometry_; }
  Task<absl::Status> Submit(Io io) override;
  Task<HoleMap> FindHoles(ByteRange range, size_t most) override;
  bool zeroes_quickly() const override {
    return is_connected() && disk_->zeroes_quickly();
  }
  bool takes_discards() const override {
    return !is_connected() || disk_->takes_discards();
  }

  // New operations fail with `cause` from now on. Returns once the others have
  // ended, after which the disk's Device may be destroyed.
  Task<> Disconnect(absl::Status cause);
  void Connect(Device& disk);
  bool is_connected() const { return disk_ != nullptr; }

 private:
  Executor& executor_;
  const Geometry geometry_;
  Device* disk_;  // Null while disconnected.
  absl::Status cause_;
  uint64_t in_flight_ = 0;
  Condition idle_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_REMOVABLE_DISK_H_
