#ifndef PREFETCHD_SSD_LOG_CHECKPOINTER_H_
#define PREFETCHD_SSD_LOG_CHECKPOINTER_H_

#include <cstdint>

#include "async/sync.h"
#include "base/buffer.h"
#include "ssd/cache_host.h"
#include "ssd/format/superblock.h"
#include "ssd/log/log_writer.h"

namespace prefetchd {

// Changes a superblock to say that so much of its log no longer counts.
void ApplyLoss(CacheLoss loss, Superblock& superblock);

// Keeps the superblock of a running cache. Any Save writes all of it, so change
// a field only once the new value is true even after a power cut, and rely on
// the change only after a Save.
class Checkpointer {
 public:
  Checkpointer(Executor& executor, MonitoredSsd& device, LogWriter& log,
               CacheHost& host, Superblock superblock);

  Superblock& superblock() { return superblock_; }
  LogMarks& marks() { return superblock_.marks; }

  // Those that wait together share one write.
  Task<absl::Status> Save();

  // For a failed SSD. Succeeds only if the next start is sure to know.
  Task<absl::Status> RecordLoss(CacheLoss loss);

  // Saves the record of the disk: with the superblock, or if the SSD has
  // failed, with the note of that.
  Task<absl::Status> SaveDiskRecord();

  // Since midnight, in UTC, restarts included.
  Bytes written_today() const {
    return superblock_.written_that_day + device_.bytes_sent() - bytes_counted_;
  }
  void NoticeNewDay();

 private:
  Task<absl::Status> Write(CacheLoss loss);
  Task<absl::Status> WriteLoss(CacheLoss loss);

  MonitoredSsd& device_;
  LogWriter& log_;
  CacheHost& host_;
  Superblock superblock_;
  Bytes bytes_counted_;
  Buffer encoded_{kBlockSize};
  Semaphore writing_;
  uint64_t writes_begun_ = 0;
  // A write has failed, so one copy may be torn, and the other must be spared.
  bool one_copy_left_;
  bool has_sent_note_ = false;  // Even one that failed may be on record.
  CacheLoss recorded_loss_ = CacheLoss::kNone;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_LOG_CHECKPOINTER_H_
