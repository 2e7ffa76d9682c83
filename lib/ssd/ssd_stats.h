#ifndef PREFETCHD_SSD_SSD_STATS_H_
#define PREFETCHD_SSD_SSD_STATS_H_

#include <cstdint>

#include "base/units.h"
#include "io/device_stats.h"

namespace prefetchd {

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
  Bytes unread;        // A part of what is used: prefetched, and not read yet.
  Bytes written_today;
  Bytes write_budget;
  DeviceStats device;
  uint64_t checksum_errors = 0;
  uint64_t blocks_skipped = 0;  // The log was behind, or its budget spent.
  uint64_t slowed_writes = 0;   // The disk was behind.
  bool is_slowing_writes = false;
  bool failed = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_SSD_STATS_H_
