#ifndef PREFETCHD_FRONTEND_UBLK_OPENERS_H_
#define PREFETCHD_FRONTEND_UBLK_OPENERS_H_

#include <string>

namespace prefetchd {

// Whether any process has the device open, or a partition of it.
bool IsOpenInAnyProcess(const std::string& path);

// Whether udev has it open, as it does for each of the device's events.
bool IsOpenInUdev(const std::string& path);

// Whether a block device, or a partition of it, is mounted, stacked upon or
// open in any process. It blocks, but sends the device no I/O.
bool IsBlockDeviceInUse(const std::string& path);

// The same, except that a volume or an array on top of the device counts only
// if it is in use itself.
bool HasEndUsers(const std::string& path);

}  // namespace prefetchd

#endif  // PREFETCHD_FRONTEND_UBLK_OPENERS_H_
