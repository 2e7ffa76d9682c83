#ifndef PREFETCHD_IO_HOLDERS_H_
#define PREFETCHD_IO_HOLDERS_H_

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "os/sysfs.h"

namespace prefetchd {

// Finds out who keeps a device busy. Calls block briefly, and send the device
// no I/O.

// The processes on this machine, but for the caller.
std::vector<pid_t> OtherProcesses();

// The first folder at which the device is mounted.
std::optional<std::string> MountPointOf(const SysfsBlock& device);

// What uses the block device or file at `path`, or a part of it, as in "it is
// mounted at /srv" or "qemu (process 71) has it open". Empty if none is found,
// as when the holder is another user's process.
std::string DescribeHolder(const std::string& path);

}  // namespace prefetchd

#endif  // PREFETCHD_IO_HOLDERS_H_
