#ifndef PREFETCHD_TOOLS_PREFETCHCTL_OFFLINE_VOLUME_H_
#define PREFETCHD_TOOLS_PREFETCHCTL_OFFLINE_VOLUME_H_

// Commands on the --backing and --cache of a daemon that is not running.

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "base/units.h"

namespace prefetchd {

// What is known about a disk that has been detached.
enum class Completeness : uint8_t {
  kHasAllData,
  kMayLackData,
  kNoRecord,  // Of any cache, so one that this machine never saw may be dirty.
};

// Writes the dirty data to the disk, and empties the cache. `on_progress` hears
// now and then how much is left. `is_configured` says that the devices come
// from a flag file, which names the cache if there is one.
absl::StatusOr<Completeness> DetachOffline(
    bool is_configured, const std::function<void(Bytes)>& on_progress);

// Empties the cache, present or not, of dirty data too. Returns how much that
// was, as far as is known. Without --force it only says so, as an error.
absl::StatusOr<Bytes> AbandonOffline();

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCHCTL_OFFLINE_VOLUME_H_
