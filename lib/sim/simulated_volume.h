#ifndef PREFETCHD_SIM_SIMULATED_VOLUME_H_
#define PREFETCHD_SIM_SIMULATED_VOLUME_H_

#include <memory>

#include "absl/status/status.h"
#include "async/virtual_loop.h"
#include "base/units.h"
#include "emulation/emulated_disk.h"
#include "prefetch/runtime/engine.h"
#include "sim/devices.h"
#include "sim/sim_config.h"
#include "volume/volume.h"

namespace prefetchd {

// The daemon's Volume on simulated devices. This is the one place in the
// simulator that knows how a volume is put together. The volume is as large as
// any can be, and holds only zeroes, so its blocks need no memory.
class SimulatedVolume {
 public:
  SimulatedVolume(VirtualLoop& loop, const SimSetting& setting,
                  const SimConfig& config);

  // About how much RAM its indexes take.
  static Bytes MemoryFor(const SimSetting& setting, const SimConfig& config);

  // `dram` is what the predictors leave for cached blocks. If this succeeds,
  // stop the volume before destroying it.
  absl::Status Open(PrefetchEngine& engine, Bytes dram);

  Volume& volume() { return *volume_; }

 private:
  VirtualLoop& loop_;
  VolumeOptions options_;
  BlankMedium medium_;
  EmulatedDisk disk_;
  SimulatedSsd ssd_;  // Of size 0 if there is none.
  CacheHost host_;
  std::unique_ptr<Volume> volume_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SIMULATED_VOLUME_H_
