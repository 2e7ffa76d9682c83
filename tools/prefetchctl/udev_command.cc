// What the udev rules ask about each block device. udev passes the device's
// properties as variables, and reads new ones from the output.

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "control/socket_path.h"
#include "io/sysfs.h"
#include "setup/device_paths.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/volumes.h"

namespace prefetchd {

namespace {

std::string Property(const char* name) {
  const char* value = secure_getenv(name);
  return value != nullptr ? value : "";
}

enum class Role : uint8_t { kNone, kDisk, kPartitionOfDisk };

// `links` are those that udev is about to make.
Role RoleIn(const VolumeConfig& config, const SysfsBlock& device,
            const std::vector<std::string>& links) {
  const std::string backing = config.Get("backing");
  // Hiding the link that the flag file names would lose the disk.
  if (IsNamedForContent(backing)) return Role::kNone;
  if (std::ranges::count(links, backing) > 0) return Role::kDisk;
  const std::optional<SysfsBlock> disk =
      SysfsBlock::At(FindDeviceOf(config, "backing").value_or(""));
  if (disk == device) return Role::kDisk;
  return disk == device.Disk() ? Role::kPartitionOfDisk : Role::kNone;
}

// The cached device has the same content and the same partition table.
std::string LinksToKeep(const std::vector<std::string>& links, Role role) {
  std::vector<absl::string_view> kept;
  for (const std::string& link : links) {
    const bool moves = IsNamedForContent(link) ||
                       (role == Role::kPartitionOfDisk &&
                        absl::StartsWith(link, "/dev/disk/by-part"));
    if (!moves) kept.push_back(absl::StripPrefix(link, "/dev/"));
  }
  return absl::StrJoin(kept, " ");
}

absl::Status RunUdev() {
  const std::optional<SysfsBlock> device = SysfsBlock::At(Property("DEVNAME"));
  if (!device) {
    return absl::InvalidArgumentError(
        "DEVNAME is not a block device; this command is for udev");
  }
  const std::vector<std::string> links =
      absl::StrSplit(Property("DEVLINKS"), ' ', absl::SkipEmpty());
  for (const VolumeConfig& config : VolumeConfig::ReadAll()) {
    const Role role = RoleIn(config, *device, links);
    if (role == Role::kNone || !CheckVolumeName(config.name).ok()) continue;
    std::cout << "PREFETCHD_BACKS=" << config.name << '\n';
    const std::string kept = LinksToKeep(links, role);
    if (!kept.empty()) std::cout << "PREFETCHD_KEPT_LINKS=" << kept << '\n';
    break;
  }
  return absl::OkStatus();
}

}  // namespace

Command UdevCommand() {
  return {"prefetchctl udev",
          "For the udev rules: tells whether a device backs a volume.",
          {},
          RunUdev};
}

}  // namespace prefetchd
