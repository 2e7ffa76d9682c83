#ifndef PREFETCHD_CONTROL_STATS_JSON_H_
#define PREFETCHD_CONTROL_STATS_JSON_H_

#include <optional>
#include <string>

#include "base/clock.h"
#include "base/units.h"
#include "control/device_health.h"
#include "nlohmann/json_fwd.hpp"
#include "nvme/health.h"
#include "volume/volume_stats.h"

namespace prefetchd {

// What the daemon knows about a volume that the volume itself does not.
struct VolumeInfo {
  std::string name;
  std::string protocol;
  std::string endpoint;
  std::string backing;
  std::string cache;  // Empty if there is none.
  bool emulated_disk = false;
  std::string mode;
  Bytes size;
  Duration uptime{0};
  std::string link;               // Empty if there is none.
  bool cache_is_missing = false;  // One was configured, and was not there.
  std::string cache_error;        // Why not.
  std::string disk_error;         // Why the disk is out of use, if it is.
  std::string state_error;  // Why the state folder is out of date, if it is.
  std::optional<DriveHealth> drive;
  DeviceHealth disk_health;
  DeviceHealth ssd_health;
  bool is_detached = false;
  std::string metrics_url;  // Empty if there is none.
  struct Process {
    std::string version;
    int pid = 0;
    Bytes memory_budget;
    bool memory_is_locked = false;
    bool is_io_flusher = false;
  } process;
};

// The result of the "stats" command. Scripts depend on its keys, which
// docs/stats.md lists: add to them, but never rename or remove one.
nlohmann::ordered_json StatsToJson(const VolumeInfo& info,
                                   const VolumeStats& stats);

// What that result has under "latency".
nlohmann::ordered_json LatenciesToJson(const VolumeStats& stats);

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_STATS_JSON_H_
