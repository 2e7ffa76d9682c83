#ifndef PREFETCHD_SSD_BINDING_DISK_WATCH_H_
#define PREFETCHD_SSD_BINDING_DISK_WATCH_H_

#include <cstdint>
#include <span>
#include <vector>

#include "backing/change_guard.h"
#include "base/buffer.h"
#include "io/device.h"
#include "ssd/cache_host.h"
#include "ssd/log/checkpointer.h"

namespace prefetchd {

// Keeps the cache's record of the backing disk true while the cache writes to
// that disk, so that the next start can tell our writes from anyone else's even
// after a crash. What a change would falsify is first saved as unknown, and is
// learned again once that part of the disk is quiet.
class DiskWatch final : public ChangeGuard {
 public:
  DiskWatch(Device& disk, MonitoredSsd& ssd, Checkpointer& checkpointer,
            CacheHost& host);

  Task<absl::Status> BeginChange(ByteRange range) override;
  void EndChange(ByteRange range) override;

  // Chooses what to learn: what is unknown, and has not changed since the last
  // call. Returns whether there is any. Flush the disk, Learn, and then save.
  bool Choose();
  Task<> Learn();
  // Leaves only the stamp chosen. A failed flush cannot falsify that.
  void SkipSamples();

  // For a disk that has returned unchanged, with a new counter of writes. Save
  // the record before the disk is written.
  void Rebind(const DiskStamp& stamp);
  // For one that has returned changed, and is not written again. No disk
  // matches the record from then on.
  void NoteForeignChange();

  // For the end of a run, with the disk flushed. Fills the fingerprint up with
  // these blocks, where a change by anyone else would matter most.
  Task<> AddLastSamples(std::span<const Blocks> blocks);

 private:
  // The state of one sample, or of the stamp, which covers the whole disk.
  struct Watched {
    ByteRange range;
    uint32_t changing = 0;
    bool touched = false;
    bool chosen = false;
    bool known = false;
    bool maybe_saved = false;  // The SSD may have it as known.
  };

  // The stamp comes after the samples.
  bool IsStamp(size_t index) const { return index + 1 == watched_.size(); }
  void Forget(size_t index);

  Device& disk_;
  MonitoredSsd& ssd_;
  Checkpointer& checkpointer_;
  DiskRecord& record_;
  CacheHost& host_;
  std::vector<Watched> watched_;
  const Buffer block_{kBlockSize};
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_BINDING_DISK_WATCH_H_
