#ifndef PREFETCHD_VOLUME_VOLUME_STATS_H_
#define PREFETCHD_VOLUME_VOLUME_STATS_H_

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "base/histogram.h"
#include "base/units.h"
#include "io/device_stats.h"
#include "prefetch/runtime/engine.h"
#include "ssd/ssd_stats.h"

namespace prefetchd {

// Where reads, or their blocks, were found on arrival. A read counts under its
// slowest block.
struct HitCounts {
  uint64_t dram = 0;
  uint64_t ssd = 0;
  uint64_t late = 0;  // Waited for a prefetch.
  uint64_t miss = 0;

  uint64_t hits() const { return dram + ssd; }
  uint64_t total() const { return hits() + late + miss; }
};

// Everything that a volume has counted since it started.
struct VolumeStats {
  DeviceStats requests;
  HitCounts reads;
  HitCounts read_blocks;
  LatencyHistogram read_latency;
  LatencyHistogram write_latency;
  LatencyHistogram flush_latency;
  TierUsage dram;
  std::optional<SsdStats> ssd;
  DeviceStats disk;
  // A flush of the disk has failed over writes that were acknowledged.
  bool has_lost_writes = false;
  PrefetchStats prefetch;
  // Of the last 24 hours. A capacity of 0 means no limit.
  TierUsage prefetch_budget;
  PrefetchCounts read_ahead;  // From the SSD into DRAM.
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_VOLUME_STATS_H_
