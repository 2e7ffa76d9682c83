// The udev rules hide a volume's disk from whatever asks udev. These checks are
// for what does not ask, or runs in the initramfs, before the rules do.

#include <systemd/sd-device.h>

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "frontend/ublk/device_name.h"
#include "io/holders.h"
#include "setup/btrfs.h"
#include "setup/device_paths.h"
#include "tools/prefetchctl/doctor/checks.h"
#include "tools/prefetchctl/doctor/scanner_config.h"

namespace prefetchd {

namespace {

using Findings = std::vector<Finding>;

// From udev's database, so that a disk that has stalled holds nothing up.
std::string UdevProperty(const SysfsBlock& device, const char* name) {
  sd_device* found = nullptr;
  if (sd_device_new_from_syspath(&found, device.folder().c_str()) < 0) {
    return "";
  }
  const std::unique_ptr<sd_device, sd_device* (*)(sd_device*)> owner(
      found, sd_device_unref);
  const char* value = nullptr;
  return sd_device_get_property_value(found, name, &value) >= 0 ? value : "";
}

std::vector<std::string> NamesOf(const SysfsBlock& device) {
  std::vector<std::string> names =
      absl::StrSplit(UdevProperty(device, "DEVLINKS"), ' ', absl::SkipEmpty());
  names.push_back(device.node());
  return names;
}

std::string HowToHideFromLvm(const SysfsBlock& disk) {
  const std::string path = StablePathOf(disk.node());
  // The filter must spare other disks: /dev/md12 is no partition of /dev/md1.
  const char* partitions = "(-part.*)?";
  if (path == disk.node()) {
    partitions = absl::ascii_isdigit(path.back()) ? "(p[0-9]+)?" : "[0-9]*";
  }
  return absl::StrCat("add \"r|^", path, partitions,
                      "$|\" to devices/global_filter in "
                      "/etc/lvm/lvmlocal.conf, or with a devices file run "
                      "'lvmdevices --deldev'; then run 'update-initramfs -u'");
}

constexpr const char* kHowToHideFromMdadm =
    "in mdadm.conf, have the DEVICE line name /dev/ublkb* and the members of "
    "other arrays, but not this disk; then run 'update-initramfs -u'";

std::string HowToTakeDown(const SysfsBlock& layer, const SysfsBlock& disk) {
  if (layer.node().starts_with("/dev/md")) {
    return absl::StrCat("mdadm --stop ", layer.Disk().node(), "; ",
                        kHowToHideFromMdadm);
  }
  const std::string kind = ReadAttribute(layer.folder() / "dm/uuid");
  const std::string name = ReadAttribute(layer.folder() / "dm/name");
  if (kind.starts_with("LVM-")) {
    return absl::StrCat("lvchange -an /dev/mapper/", name, "; ",
                        HowToHideFromLvm(disk));
  }
  if (kind.starts_with("mpath-")) {
    return absl::StrCat("multipath -f ", name,
                        "; blacklist the disk in multipath.conf, and run "
                        "'update-initramfs -u'. If the disk has several paths, "
                        "cache /dev/mapper/",
                        name, " instead");
  }
  return "deactivate it, have it made from the cached device, and run "
         "'update-initramfs -u'";
}

void CheckHolders(const SysfsBlock& disk, Findings& findings) {
  for (const SysfsBlock& layer : disk.Stack()) {
    if (layer == disk || layer.Disk() == disk) continue;
    findings.push_back(
        Finding::Failure("backing", layer.node() + " is made from the raw disk",
                         HowToTakeDown(layer, disk)));
  }
}

// The raw disk's type is as of its last event, and the volume's is current.
std::set<std::string> TypesOn(const SysfsBlock& part,
                              const std::optional<SysfsBlock>& served,
                              const SysfsBlock& disk) {
  std::set<std::string> types = {UdevProperty(part, "PREFETCHD_HIDDEN_TYPE")};
  if (!served || part != disk) return types;
  for (const SysfsBlock& cached : served->WithPartitions()) {
    types.insert(UdevProperty(cached, "ID_FS_TYPE"));
  }
  return types;
}

}  // namespace

Findings CheckRawDisk(const VolumeConfig& config, const SysfsBlock& disk,
                      const std::optional<SysfsBlock>& served) {
  Findings findings;
  CheckHolders(disk, findings);
  for (const SysfsBlock& part : disk.WithPartitions()) {
    const std::string node = part.node();
    // The table of mounts names only one of the devices of a Btrfs.
    if (MountPointOf(part) || IsInMountedBtrfs(part)) {
      findings.push_back(Finding::Failure(
          "backing", node + " is mounted, past the cache",
          absl::StrCat("unmount it, run 'udevadm trigger --settle ", node,
                       "', and start the volume before mounting again")));
    }
    const std::set<std::string> types = TypesOn(part, served, disk);
    if (types.contains("LVM2_member") && LvmScans(NamesOf(part))) {
      findings.push_back(Finding::Failure(
          "scanning",
          absl::StrCat("LVM may activate ", node, " past the cache"),
          HowToHideFromLvm(disk)));
    }
    if (types.contains("linux_raid_member") && MdadmScans(NamesOf(part))) {
      findings.push_back(Finding::Failure(
          "scanning",
          absl::StrCat("mdadm may assemble ", node, " past the cache"),
          kHowToHideFromMdadm));
    }
    if (types.contains("zfs_member") && !ZfsImportsFrom(LinkTo(config.name))) {
      findings.push_back(Finding::Warning(
          "scanning", absl::StrCat("ZFS may import ", node, " past the cache"),
          "export the pool, import it with 'zpool import -d /dev/prefetchd', "
          "and disable zfs-import-scan.service"));
    }
  }
  return findings;
}

}  // namespace prefetchd
