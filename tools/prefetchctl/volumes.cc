#include "tools/prefetchctl/volumes.h"

#include <filesystem>
#include <map>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "config/folders.h"
#include "control/control_client.h"
#include "control/socket_path.h"
#include "net/unix_socket.h"
#include "setup/device_paths.h"
#include "tools/prefetchctl/shared_flags.h"

namespace prefetchd {

namespace {

// A running volume wins unless --name says otherwise.
std::optional<VolumeConfig> ChosenIfStopped(
    const std::vector<KnownVolume>& all) {
  for (const KnownVolume& volume : all) {
    const bool is_chosen =
        FLAGS_name.empty() ? all.size() == 1 : volume.config.name == FLAGS_name;
    if (is_chosen && !volume.is_running()) return volume.config;
  }
  return std::nullopt;
}

}  // namespace

absl::StatusOr<nlohmann::ordered_json> KnownVolume::AskForStats() const {
  return CallDaemon(socket, "stats", {.timeout = std::chrono::seconds(3)});
}

std::vector<KnownVolume> KnownVolumes() {
  std::map<std::string, KnownVolume> by_name;
  for (const auto& [name, socket] : RunningVolumes()) {
    by_name[name] = {VolumeConfig::Read(name), socket};
  }
  for (const VolumeConfig& config : VolumeConfig::ReadAll()) {
    const std::string socket = config.Get("control");
    std::error_code error;
    const bool is_live =
        std::filesystem::is_socket(socket, error) && !IsAbandonedSocket(socket);
    by_name.emplace(config.name, KnownVolume{config, is_live ? socket : ""});
  }
  std::vector<KnownVolume> volumes;
  volumes.reserve(by_name.size());
  for (auto& [name, volume] : by_name) volumes.push_back(std::move(volume));
  return volumes;
}

absl::StatusOr<std::string> ControlPath() {
  if (!FLAGS_control.empty()) return FLAGS_control;
  const std::vector<KnownVolume> all = KnownVolumes();
  if (const std::optional<VolumeConfig> stopped = ChosenIfStopped(all)) {
    return absl::NotFoundError(absl::StrCat(
        "the volume ", stopped->name, " is not running; see 'systemctl status ",
        stopped->unit(), "'"));
  }
  ControlPaths running;
  for (const KnownVolume& volume : all) {
    if (volume.is_running()) running[volume.config.name] = volume.socket;
  }
  return FindControlPath(FLAGS_name, running);
}

absl::Status UseDevicesOfStoppedVolume() {
  if (!FLAGS_control.empty() || !FLAGS_backing.empty() ||
      !FLAGS_cache.empty()) {
    return absl::OkStatus();
  }
  const std::optional<VolumeConfig> stopped = ChosenIfStopped(KnownVolumes());
  if (!stopped) return absl::OkStatus();
  RETURN_IF_ERROR(stopped->status);
  FLAGS_backing = stopped->Get("backing");
  FLAGS_cache = stopped->Get("cache");
  if (FLAGS_state_dir.empty()) FLAGS_state_dir = stopped->Get("state_dir");
  return absl::OkStatus();
}

std::optional<std::string> FindDeviceOf(const VolumeConfig& config,
                                        const std::string& flag) {
  const Pairing known =
      PairingStore(StateFolder(config.Get("state_dir")))
          .FindByPaths(config.Get("backing"), config.Get("cache"))
          .value_or(Pairing());
  return FindDevice(config.Get(flag),
                    flag == "backing" ? known.backing : known.cache);
}

}  // namespace prefetchd
