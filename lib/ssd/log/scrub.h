#ifndef PREFETCHD_SSD_LOG_SCRUB_H_
#define PREFETCHD_SSD_LOG_SCRUB_H_

#include "ssd/log/recovery.h"

namespace prefetchd {

struct ScrubResult {
  Bytes checked;
  Bytes damaged_clean;
  Bytes damaged_dirty;
  Bytes a_damaged_address;  // On the disk, of a dirty line.
};

// Reads every line of a stopped cache, and compares it with its checksum.
Task<ScrubResult> Scrub(Device& device, const LogContent& content);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_LOG_SCRUB_H_
