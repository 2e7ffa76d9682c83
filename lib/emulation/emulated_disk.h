#ifndef PREFETCHD_EMULATION_EMULATED_DISK_H_
#define PREFETCHD_EMULATION_EMULATED_DISK_H_

#include <memory>

#include "absl/status/status.h"
#include "async/executor.h"
#include "async/task.h"
#include "emulation/disk_spec.h"
#include "emulation/disk_timing.h"
#include "io/device_wrapper.h"

namespace prefetchd {

// Makes a fast device as slow as the disk that `spec` describes, for the daemon
// and the simulator alike. Only time is emulated: every operation goes to
// `medium` at once and unchanged, so the data is as safe as it is there.
class EmulatedDisk final : public DeviceWrapper {
 public:
  EmulatedDisk(Executor& executor, Device& medium, const DiskSpec& spec);

  Task<absl::Status> Submit(Io io) override;

 private:
  const std::unique_ptr<DiskTiming> timing_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_EMULATED_DISK_H_
