#ifndef PREFETCHD_SIM_SIMULATED_VOLUME_H_
#define PREFETCHD_SIM_SIMULATED_VOLUME_H_

#include <memory>
#include <optional>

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
//
// An SSD's log fills from its start. Where the traces cannot get far into it,
// the index covers only the slots that they can reach. All else has the SSD's
// true size, so the results are the same.
class SimulatedVolume {
 public:
  SimulatedVolume(VirtualLoop& loop, const SimSetting& setting,
                  const SimConfig& config);

  // Nothing without an SSD.
  static std::optional<LogLayout> LogOf(const SimConfig& config);

  // About how much RAM its indexes take.
  static Bytes MemoryFor(const SimSetting& setting, const SimConfig& config);

  // `dram` is what the predictors leave for cached blocks. If this succeeds,
  // stop the volume before destroying it.
  absl::Status Open(PrefetchEngine& engine, Bytes dram);

  Volume& volume() { return *volume_; }

  // An error if the log has gone past `most_log_slots`. The SSD fails there,
  // before the index overflows.
  absl::Status CheckLogFitted() const;

 private:
  VirtualLoop& loop_;
  VolumeOptions options_;
  const std::optional<uint64_t> most_log_slots_;
  const Bytes extent_;
  BlankMedium medium_;
  EmulatedDisk disk_;
  SimulatedSsd ssd_;  // Of size 0 if there is none.
  CacheHost host_;
  std::unique_ptr<Volume> volume_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SIMULATED_VOLUME_H_
