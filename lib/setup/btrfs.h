#ifndef PREFETCHD_SETUP_BTRFS_H_
#define PREFETCHD_SETUP_BTRFS_H_

// The kernel keeps a list of the devices on which a scan has found Btrfs, and
// mounts a filesystem of several devices from that list, whatever udev says.
// These block briefly, and do no I/O on the device.

#include "absl/status/status.h"
#include "os/sysfs.h"

namespace prefetchd {

// Takes the device off that list. It succeeds if the device was not on it, and
// fails if its filesystem is mounted.
absl::Status MakeBtrfsForget(const SysfsBlock& device);

// Whether the device is part of a mounted Btrfs.
bool IsInMountedBtrfs(const SysfsBlock& device);

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_BTRFS_H_
