#ifndef PREFETCHD_SETUP_DEVICE_PATHS_H_
#define PREFETCHD_SETUP_DEVICE_PATHS_H_

#include <optional>
#include <string>

#include "setup/pairing.h"

namespace prefetchd {

// Names under /dev are handed out anew at each boot. These block briefly.

// Where the device is now that the operator has `given`, and that a pairing may
// know. Nothing if it is not there.
std::optional<std::string> FindDevice(const std::string& given,
                                      const Pairing::Member& known);

// Whether a link under /dev comes from what the device holds, as a filesystem's
// UUID does. Such a link moves to the cached device.
bool IsNamedForContent(const std::string& path);

// Whether `path` leads to the same storage in every boot, cached or not.
bool IsStablePath(const std::string& path);

// `path` made absolute, or if that is not stable, the best link to the same
// device under `links`. It stays as it is if there is none.
std::string StablePathOf(const std::string& path,
                         const std::string& links = "/dev/disk");

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_DEVICE_PATHS_H_
