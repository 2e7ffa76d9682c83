#ifndef PREFETCHD_SSD_RECLAIMER_H_
#define PREFETCHD_SSD_RECLAIMER_H_

#include <cstdint>

#include "async/sync.h"
#include "base/buffer.h"
#include "ssd/cleaner/cleaner.h"
#include "ssd/ssd_tier.h"

namespace prefetchd {

// Frees the log's oldest segments. Their lines that are dirty or were read
// again move to the head, and the rest are forgotten. Room in the log therefore
// comes back at the speed of the SSD, however far behind the disk is.
class Reclaimer {
 public:
  Reclaimer(Executor& executor, MonitoredSsd& device, LogWriter& log,
            Checkpointer& checkpointer, SsdTier& tier, Cleaner& cleaner,
            RangeLock& changing);

  Task<> Stop();

 private:
  Task<> Run();
  Task<bool> MoveSurvivors(uint64_t segment);
  bool MayMoveDirty(Slot slot) const;
  bool IsWorthKeeping(Slot slot) const;
  bool IsChanging(Slot slot) const;
  Task<> KeepHotLine(Slot slot, std::span<std::byte> content);
  bool HasDirtyLines(uint64_t segment, bool cleanable_only) const;
  Task<> WaitForCleaner();
  Task<> FreeUpTo(uint64_t end);

  MonitoredSsd& device_;
  LogWriter& log_;
  Checkpointer& checkpointer_;
  SsdTier& tier_;
  LineIndex& index_;
  Cleaner& cleaner_;
  RangeLock& changing_;
  const LogLayout layout_;
  Buffer buffer_;
  uint64_t new_lines_counted_ = 0;
  uint64_t credit_ = 0;         // How many clean lines may be moved.
  bool gains_no_room_ = false;  // The last batch has left none for changes.
  bool stopping_ = false;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_RECLAIMER_H_
