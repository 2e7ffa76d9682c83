#ifndef PREFETCHD_VOLUME_WRITE_THROUGH_H_
#define PREFETCHD_VOLUME_WRITE_THROUGH_H_

#include "async/buffer_arena.h"
#include "backing/disk_writer.h"
#include "tiers/tiers.h"
#include "volume/request.h"

namespace prefetchd {

// A write, a discard or a zeroing that goes to the disk before it is
// acknowledged. No crash may leave the log with a copy that contradicts the
// disk, nor without data that only the log had. So clean lines are dropped
// before the disk changes, and dirty ones after the change is durable.
class WriteThrough {
 public:
  // `scratch` lends lines.
  WriteThrough(Tiers& tiers, DiskWriter& disk, BufferArena& scratch)
      : tiers_(tiers), disk_(disk), scratch_(scratch) {}

  // The caller holds the lock on the lines. Afterwards DRAM has the new content
  // if `cache` is set, and otherwise none. kUnavailable means that the log
  // could not be told, for lack of room or because the SSD has failed.
  Task<absl::Status> Perform(const Request& request, bool cache);

 private:
  Task<absl::Status> ChangeDisk(const Request& request);
  Task<absl::Status> ChangeOverLines(const Request& request,
                                     SsdTier::Census lines);
  Task<absl::Status> SaveIfPartlyChanged(Blocks block, ByteRange changed);

  Tiers& tiers_;
  DiskWriter& disk_;
  BufferArena& scratch_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_WRITE_THROUGH_H_
