#ifndef PREFETCHD_CACHE_SSD_CLEANER_H_
#define PREFETCHD_CACHE_SSD_CLEANER_H_

#include <chrono>
#include <cstdint>

#include "base/sync.h"
#include "cache/disk_scheduler.h"
#include "cache/ssd/cleaning_pass.h"

namespace prefetchd {

struct CleanerOptions {
  // Beyond this, writes go to the disk. 0 means a quarter of the cache; it is
  // never more than half.
  Bytes dirty_limit;
  // How long new dirty data may gather, and be overwritten, before cleaning.
  Duration delay = std::chrono::seconds(5);
};

// Decides when dirty lines go to the disk. It has one write in flight, so a
// miss waits for no more than one. Without pressure it also waits for the disk
// to be idle, though never for long.
class Cleaner {
 public:
  Cleaner(Executor& executor, MonitoredSsd& device, LogWriter& log,
          Checkpointer& checkpointer, SsdTier& tier, DiskScheduler& disk,
          DiskWriter& writer, const CleanerOptions& options);

  Bytes dirty_limit() const { return tier_.layout().line_size * limit_; }
  Duration delay() const { return delay_; }
  // As in CleanerOptions. Both apply to what is dirty already, too.
  void set_dirty_limit(Bytes limit);
  void set_delay(Duration delay) { delay_ = delay; }

  // Dirty, but on the disk by now.
  Bytes nearly_clean() const {
    return tier_.layout().line_size * pass_.written();
  }

  // Whether `lines` more may be written back, `new_lines` of them not dirty
  // yet.
  bool Admits(uint64_t lines, uint64_t new_lines) const;
  // Call when dirty lines were added, or someone waits for room in the log.
  void Wake();
  // While set, it admits no write and cleans without delay.
  void set_eager(bool eager);

  // Returns once nothing is dirty, or every line has been tried. No write is
  // admitted meanwhile.
  Task<absl::Status> Drain();

  // For a failed SSD. Returns once the dirty lines have been saved to the disk,
  // or that has been tried.
  Task<> WaitForRescue();

  // Waits for one write at most.
  Task<> Stop();

 private:
  Task<> Run();
  bool IsUrgent() const;
  Task<> CleanOldest();
  Task<> WriteCollected();
  Task<> WaitForIdleDisk();
  Task<> Rescue();
  absl::Status WhyStillDirty() const;

  Executor& executor_;
  MonitoredSsd& device_;
  LogWriter& log_;
  const Range<Position>& dirty_;
  SsdTier& tier_;
  DiskScheduler& disk_;
  DiskWriter& writer_;
  uint64_t limit_;  // In lines.
  Duration delay_;
  CleaningPass pass_;

  bool eager_ = false;
  uint32_t drains_ = 0;
  uint64_t failures_ = 0;  // Lines that could not be cleaned, ever.
  uint64_t rescues_ = 0;
  bool rescue_wanted_ = true;
  Duration backoff_{0};  // After passes that cleaned nothing.
  Time not_before_;
  Time quiet_since_;
  uint64_t operations_seen_ = 0;

  bool stopping_ = false;
  Alarm alarm_;
  Condition pass_ended_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_SSD_CLEANER_H_
