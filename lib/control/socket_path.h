#ifndef PREFETCHD_CONTROL_SOCKET_PATH_H_
#define PREFETCHD_CONTROL_SOCKET_PATH_H_

#include <map>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace prefetchd {

// Where a volume's control socket is when --control does not say:
// /run/prefetchd/NAME.sock for root, and under $XDG_RUNTIME_DIR for others.

// A name becomes part of a path, so it is kept to plain characters.
absl::Status CheckVolumeName(const std::string& name);

// For the daemon. Creates the folder.
absl::StatusOr<std::string> PrepareControlPath(const std::string& name);
// The same path, for which nothing is created.
std::string DefaultControlPath(const std::string& name);

// By volume name.
using ControlPaths = std::map<std::string, std::string>;

// Those in the usual place, less any that a dead daemon has left.
ControlPaths RunningVolumes();

// For clients. An empty `name` means the only volume that is running.
absl::StatusOr<std::string> FindControlPath(
    const std::string& name, const ControlPaths& running = RunningVolumes());

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_SOCKET_PATH_H_
