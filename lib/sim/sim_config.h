#ifndef PREFETCHD_SIM_SIM_CONFIG_H_
#define PREFETCHD_SIM_SIM_CONFIG_H_

#include <chrono>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "io/emulated_disk.h"
#include "volume/volume.h"

namespace prefetchd {

inline constexpr DiskTiming kInstantDisk = {
    Duration(0), std::numeric_limits<double>::infinity()};

struct SsdTiming {
  Duration latency = std::chrono::microseconds(100);
  double bytes_per_second = 2000e6;
};

// What all the simulations of one comparison have in common.
struct SimSetting {
  DiskTiming disk;
  SsdTiming ssd;
  bool paced = true;  // Whether the trace's gaps are kept.
  // From a request until the background predictors have learned from it. The
  // daemon's learners take up to 64 ms to notice one.
  Duration learning_delay = std::chrono::milliseconds(100);
  // For each predictor. Nothing for the daemon's default.
  std::optional<Bytes> predictor_memory;
  VolumeOptions volume;  // But for its `dram` and `eviction`.

  bool has_instant_disk() const {
    return disk.bytes_per_second == kInstantDisk.bytes_per_second;
  }
};

// What is compared.
struct SimConfig {
  Bytes cache_size;  // Of DRAM, the predictors' memory included.
  Bytes ssd_size;    // 0 for none.
  EvictionKind eviction = kS3FifoEviction;
  std::vector<std::string> predictors;  // From ParsePredictorList.

  bool operator==(const SimConfig&) const = default;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SIM_CONFIG_H_
