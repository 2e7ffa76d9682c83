#ifndef PREFETCHD_SSD_CLEANER_CLEANING_PACE_H_
#define PREFETCHD_SSD_CLEANER_CLEANING_PACE_H_

#include <cstdint>

#include "async/executor.h"
#include "backing/disk_scheduler.h"

namespace prefetchd {

// How much of the disk the cleaner takes, given what else the disk is doing.
class CleaningPace {
 public:
  CleaningPace(const Executor& executor, const DiskScheduler& disk)
      : executor_(executor), disk_(disk) {}

  // For cleaning that can wait: when the disk will have been idle for long
  // enough, if nothing more happens. `own_writes` are the cleaner's so far.
  Time IdleAt(uint64_t own_writes);

  // For cleaning that cannot: how many writes to keep in flight.
  uint64_t Depth(bool writers_wait);

  // How many writes a step may have. It follows the time that they take, flush
  // included, since a disk with a write cache shows its pace only then.
  uint64_t step_writes() const { return step_writes_; }
  void NoteStep(uint64_t writes, Duration elapsed);

 private:
  const Executor& executor_;
  const DiskScheduler& disk_;
  uint64_t operations_seen_ = 0;
  uint64_t reads_seen_ = 0;
  Time busy_at_;
  Time read_at_ = Time::min();
  uint64_t step_writes_ = 32;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_CLEANER_CLEANING_PACE_H_
