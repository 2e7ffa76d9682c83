#ifndef PREFETCHD_EMULATION_EMULATED_DISK_H_
#define PREFETCHD_EMULATION_EMULATED_DISK_H_

#include <cstddef>
#include <memory>

#include "absl/status/status.h"
#include "async/executor.h"
#include "async/task.h"
#include "emulation/disk_spec.h"
#include "emulation/disk_timing.h"
#include "io/device.h"

namespace prefetchd {

// Makes a fast device as slow as the disk that `spec` describes, for the daemon
// and the simulator alike. Only time is emulated: every operation goes to
// `medium` at once and unchanged, so the data is as safe as it is there.
class EmulatedDisk final : public Device {
 public:
  EmulatedDisk(Executor& executor, Device& medium, const DiskSpec& spec);

  const Geometry& geometry() const override { return medium_.geometry(); }
  Task<absl::Status> Submit(Io io) override;
  Task<HoleMap> FindHoles(ByteRange range, size_t most) override {
    return medium_.FindHoles(range, most);
  }
  bool zeroes_quickly() const override { return medium_.zeroes_quickly(); }
  bool takes_discards() const override { return medium_.takes_discards(); }

 private:
  Device& medium_;
  const std::unique_ptr<DiskTiming> timing_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_EMULATED_DISK_H_
