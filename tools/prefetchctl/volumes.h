#ifndef PREFETCHD_TOOLS_PREFETCHCTL_VOLUMES_H_
#define PREFETCHD_TOOLS_PREFETCHCTL_VOLUMES_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "config/volume_config.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

// A volume that has a flag file, or is running, or both.
struct KnownVolume {
  bool is_running() const { return !socket.empty(); }

  // For a running one. It does not wait long, as the daemon may be starting.
  absl::StatusOr<nlohmann::ordered_json> AskForStats() const;

  VolumeConfig config;
  std::string socket;
};

// By name.
std::vector<KnownVolume> KnownVolumes();

// The socket of the daemon that --control or --name chooses, or of the only
// one.
absl::StatusOr<std::string> ControlPath();

// If the flags choose a volume that is stopped and give no device, takes
// --backing, --cache and --state_dir from its flag file.
absl::Status UseDevicesOfStoppedVolume();

// Where the "backing" or the "cache" of a flag file is now, if it is there.
std::optional<std::string> FindDeviceOf(const VolumeConfig& config,
                                        const std::string& flag);

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCHCTL_VOLUMES_H_
