#ifndef PREFETCHD_SSD_CACHE_HOST_H_
#define PREFETCHD_SSD_CACHE_HOST_H_

#include <cstdint>

#include "absl/status/status.h"
#include "async/task.h"
#include "ssd/format/disk_record.h"

namespace prefetchd {

// How much of a cache device no longer counts, though it may not know so.
enum class CacheLoss : uint8_t {
  kNone,
  kCleanLines,  // The disk has been written without it.
  kEverything,  // Its dirty lines have been saved or given up, too.
};

// What a volume with an SSD needs from the machine beside its devices. The
// defaults suit a simulation.
class CacheHost {
 public:
  virtual ~CacheHost() = default;

  // Called with the backing disk flushed.
  virtual Task<DiskStamp> StampDisk() { co_return DiskStamp(); }

  // Puts the loss on record, durably, somewhere else than on the failed SSD,
  // which may work again at the next start. So too the record of the disk, by
  // which that start tells whether the dirty lines still belong there.
  virtual Task<absl::Status> NoteLoss(CacheLoss /*loss*/, DiskRecord /*disk*/) {
    co_return absl::OkStatus();
  }

  // Days since 1970, in UTC.
  virtual uint64_t Today() const { return 0; }
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_CACHE_HOST_H_
