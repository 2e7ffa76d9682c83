#ifndef PREFETCHD_CACHE_VOLUME_STATS_H_
#define PREFETCHD_CACHE_VOLUME_STATS_H_

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "base/histogram.h"
#include "base/units.h"
#include "io/device.h"
#include "prefetch/engine.h"

namespace prefetchd {

// Operations that have completed. Those that failed count only as errors.
struct DeviceStats {
  uint64_t reads = 0;
  uint64_t writes = 0;
  uint64_t flushes = 0;
  uint64_t discards = 0;
  uint64_t zeroings = 0;
  uint64_t errors = 0;
  Bytes bytes_read;
  Bytes bytes_written;

  void Count(Op op, Bytes length, const absl::Status& status);
};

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

struct TierUsage {
  Bytes capacity;
  Bytes used;
};

struct SsdStats {
  TierUsage usage;
  Bytes line_size;
  Bytes dirty;
  Bytes dirty_limit;
  // Parts of `dirty`.
  Bytes nearly_clean;  // Written to the disk in the cleaner's current step.
  Bytes lost;          // Cannot be read back.
  Bytes stuck;         // The disk has refused it.
  Bytes written_today;
  Bytes write_budget;
  DeviceStats device;
  uint64_t checksum_errors = 0;
  uint64_t blocks_skipped = 0;  // The log was behind, or its budget spent.
  uint64_t slowed_writes = 0;   // The disk was behind.
  bool is_slowing_writes = false;
  bool failed = false;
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
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_VOLUME_STATS_H_
