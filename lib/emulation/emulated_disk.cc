#include "emulation/emulated_disk.h"

#include <variant>

#include "emulation/hard_drive.h"
#include "emulation/network_disk.h"
#include "emulation/simple_disk.h"
#include "emulation/striped_array.h"

namespace prefetchd {

namespace {

struct TimingMaker {
  std::unique_ptr<DiskTiming> operator()(const SimpleDiskSpec& spec) const {
    return std::make_unique<SimpleDisk>(executor, spec);
  }
  std::unique_ptr<DiskTiming> operator()(const HardDriveSpec& spec) const {
    return std::make_unique<HardDrive>(executor, spec);
  }
  std::unique_ptr<DiskTiming> operator()(const ArraySpec& spec) const {
    return std::make_unique<StripedArray>(executor, spec);
  }
  std::unique_ptr<DiskTiming> operator()(const NetworkDiskSpec& spec) const {
    return std::make_unique<NetworkDisk>(executor, spec);
  }

  Executor& executor;
};

}  // namespace

EmulatedDisk::EmulatedDisk(Executor& executor, Device& medium,
                           const DiskSpec& spec)
    : DeviceWrapper(medium), timing_(std::visit(TimingMaker{executor}, spec)) {}

// The medium's own latency hides within the emulated one.
Task<absl::Status> EmulatedDisk::Submit(Io io) {
  const Task<> serving = timing_->Serve(io);
  const absl::Status status = co_await wrapped().Submit(io);
  co_await serving;
  co_return status;
}

}  // namespace prefetchd
