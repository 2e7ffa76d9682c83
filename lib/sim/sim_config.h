#ifndef PREFETCHD_SIM_SIM_CONFIG_H_
#define PREFETCHD_SIM_SIM_CONFIG_H_

#include <chrono>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "emulation/disk_spec.h"
#include "volume/volume.h"

namespace prefetchd {

inline constexpr SimpleDiskSpec kInstantDisk = {
    Duration(0), std::numeric_limits<double>::infinity()};

struct SsdTiming {
  Duration latency = std::chrono::microseconds(100);
  double bytes_per_second = 2000e6;
};

// When a client issues its next request, once it has a slot for it.
enum class Pace : uint8_t {
  kTrace,  // After the gap between the two timestamps.
  kNone,   // At once.
  kTimed,  // At its timestamp, or at once if that has passed.
};

// What all the simulations of one comparison have in common.
struct SimSetting {
  DiskSpec disk;
  SsdTiming ssd;
  uint32_t clients = 1;      // One for each trace.
  uint32_t queue_depth = 1;  // Of each client.
  Pace pace = Pace::kTrace;
  // From a request until the background predictors have learned from it. The
  // daemon's learners take up to 64 ms to notice one.
  Duration learning_delay = std::chrono::milliseconds(100);
  // For each predictor. Nothing for the daemon's default.
  std::optional<Bytes> predictor_memory;
  VolumeOptions volume;  // But for its `dram` and `eviction`.
  // From the TraceProfile, if that is known beforehand. It changes no result,
  // but an SSD far larger than this then takes little memory to simulate.
  std::optional<uint64_t> most_log_slots;
  // No request goes past this. Write-back needs to be told: the cleaner looks
  // for dirty lines in regions that grow with the disk, up to 32 GiB each.
  Bytes extent = kMaxVolumeSize;

  bool has_instant_disk() const {
    const auto* simple = std::get_if<SimpleDiskSpec>(&disk);
    return simple != nullptr &&
           simple->bytes_per_second == kInstantDisk.bytes_per_second;
  }
};

// What is compared.
struct SimConfig {
  Bytes cache_size;  // Of DRAM, the predictors' memory included.
  Bytes ssd_size;    // 0 for none.
  EvictionKind eviction = kS3FifoEviction;
  std::vector<std::string> predictors;  // From ParsePredictorList.
  bool is_uncached = false;  // Every request goes to the disk, in any mode.

  bool operator==(const SimConfig&) const = default;
};

inline SimConfig NoCache() {
  return {.cache_size = kMinDram, .is_uncached = true};
}

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SIM_CONFIG_H_
