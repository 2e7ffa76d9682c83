#ifndef PREFETCHD_DAEMON_CONFIG_H_
#define PREFETCHD_DAEMON_CONFIG_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/units.h"
#include "cli/command_line.h"
#include "daemon/drive_monitor.h"
#include "emulation/disk_spec.h"
#include "setup/storage.h"
#include "volume/volume.h"

namespace prefetchd {

// The daemon's flags, checked as far as they can be without a device.
struct Config {
  std::string name;
  StorageOptions storage;
  std::string nbd_socket;              // Empty for ublk.
  std::string control_socket;          // Empty for the default.
  std::optional<Duration> poll_limit;  // Nothing if it is to be measured.
  std::optional<DiskSpec> emulated_disk;
  VolumeOptions volume;
  std::vector<std::string> predictors;
  std::optional<Bytes> predictor_memory;  // For each, if the user has said.
  Duration save_interval{0};              // 0 for never.
  std::optional<Bytes> write_budget;      // Nothing if wear sets it.
  DriveMonitorOptions drive;
  std::string metrics_address;  // Empty for none.
  bool allow_unsafe_kernel = false;
  bool only_check = false;
};

std::vector<FlagUse> DaemonFlags();

absl::StatusOr<Config> ConfigFromFlags();

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_CONFIG_H_
