#ifndef PREFETCHD_FRONTEND_UBLK_DEVICE_NAME_H_
#define PREFETCHD_FRONTEND_UBLK_DEVICE_NAME_H_

#include <map>
#include <string>

#include "absl/status/status.h"
#include "base/clock.h"

namespace prefetchd {

// The link /dev/prefetchd/NAME. The daemon makes it, so that it is there once
// the daemon is ready, with udev or without. It also leaves a note, from which
// the udev rules learn the name and tell systemd. `device` is /dev/ublkbN.
// Calls block.

std::string LinkTo(const std::string& name);

// The names of all devices that a daemon has made, by device. One that has lost
// its name, or never got it, has an empty one.
std::map<std::string, std::string> NamesOfDevices();

// Call it before a new device is started. It fails if another device has the
// name and is served. One that no daemon serves loses the name.
absl::Status ClaimName(const std::string& device, const std::string& name);

// For a device that has been started and has its name.
absl::Status MakeLink(const std::string& device, const std::string& name);

// Returns once udev has seen a device that was started at `start`, or is not
// running, or takes too long.
void WaitForUdev(const std::string& device, Time start);

// Whether udev has events left to handle, for any device.
bool IsUdevBusy();

void DropName(const std::string& device);

}  // namespace prefetchd

#endif  // PREFETCHD_FRONTEND_UBLK_DEVICE_NAME_H_
