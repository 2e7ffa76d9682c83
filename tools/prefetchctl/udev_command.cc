// What the udev rules ask about each block device. udev passes the device's
// properties as variables, and reads new ones from the output.

#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "config/folders.h"
#include "glog/logging.h"
#include "os/sysfs.h"
#include "setup/btrfs.h"
#include "setup/device_paths.h"
#include "setup/identity.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/volumes.h"

namespace prefetchd {

namespace {

std::string Property(const char* name) {
  const char* value = secure_getenv(name);
  return value != nullptr ? value : "";
}

using Links = std::vector<std::string>;

std::optional<Pairing> PairingOf(const SysfsBlock& device,
                                 const std::string& state_dir) {
  return PairingStore(StateFolder(state_dir))
      .Find(KeyOf(device.node()))
      .value_or(std::nullopt);
}

// `links` are those that udev is about to make for `device`.
bool IsDiskOf(const VolumeConfig& config, const SysfsBlock& device,
              const Links& links) {
  const std::string backing = config.Get("backing");
  // Hiding the link that the flag file names would lose the disk.
  if (IsNamedForContent(backing)) return false;
  if (std::ranges::count(links, backing) > 0) return true;
  // This spares most devices a search of all the others.
  if (SysfsBlock::At(backing) != device &&
      !PairingOf(device, config.Get("state_dir"))) {
    return false;
  }
  return SysfsBlock::At(FindDeviceOf(config, "backing").value_or("")) == device;
}

// A flag file may be damaged, or there may be none.
bool MayLackData(const SysfsBlock& device) {
  const std::optional<Pairing> pairing = PairingOf(device, "");
  return pairing && pairing->may_hold_the_only_copy();
}

bool IsBackingDisk(const SysfsBlock& device, const Links& links) {
  if (MayLackData(device)) return true;
  return std::ranges::any_of(VolumeConfig::ReadAll(),
                             [&](const VolumeConfig& config) {
                               return IsDiskOf(config, device, links);
                             });
}

// The cached device has the same content and the same partition table.
std::string LinksToKeep(const Links& links, bool is_partition_of_disk) {
  std::vector<absl::string_view> kept;
  for (const std::string& link : links) {
    const bool moves =
        IsNamedForContent(link) ||
        (is_partition_of_disk && link.starts_with("/dev/disk/by-part"));
    if (!moves) kept.push_back(absl::StripPrefix(link, "/dev/"));
  }
  return absl::StrJoin(kept, " ");
}

// The initramfs has no rules of ours, and has shown Btrfs the raw disks. A
// later rule asks whether this device's filesystem is complete, which it must
// not be with one of those. udev may not have come to them yet, so all of them
// are forgotten now.
void HideRawDisksFromBtrfs(const SysfsBlock& device, bool is_raw) {
  std::vector<SysfsBlock> disks;
  if (is_raw) disks.push_back(device);
  for (const VolumeConfig& config : VolumeConfig::ReadAll()) {
    const std::optional<SysfsBlock> disk =
        SysfsBlock::At(FindDeviceOf(config, "backing").value_or(""));
    if (disk && IsDiskOf(config, *disk, {})) disks.push_back(*disk);
  }
  for (const auto& folder : EntriesOf("/sys/class/block")) {
    const SysfsBlock other(folder);
    if (MayLackData(other)) disks.push_back(other);
  }
  for (const SysfsBlock& disk : disks) {
    for (const SysfsBlock& part : disk.WithPartitions()) {
      const absl::Status forgotten = MakeBtrfsForget(part);
      LOG_IF(WARNING, !forgotten.ok()) << forgotten.message();
    }
  }
}

absl::Status RunUdev() {
  const std::optional<SysfsBlock> device = SysfsBlock::At(Property("DEVNAME"));
  if (!device) {
    return absl::InvalidArgumentError(
        "DEVNAME is not a block device; this command is for udev");
  }
  const Links links =
      absl::StrSplit(Property("DEVLINKS"), ' ', absl::SkipEmpty());
  const bool is_partition_of_disk =
      device->Disk() != *device && IsBackingDisk(device->Disk(), {});
  const bool is_raw = is_partition_of_disk || IsBackingDisk(*device, links);
  if (Property("ID_FS_TYPE") == "btrfs") HideRawDisksFromBtrfs(*device, is_raw);
  if (is_raw) {
    std::cout << "PREFETCHD_BACKING=1\n";
    const std::string kept = LinksToKeep(links, is_partition_of_disk);
    if (!kept.empty()) std::cout << "PREFETCHD_KEPT_LINKS=" << kept << '\n';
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
