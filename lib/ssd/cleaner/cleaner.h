#ifndef PREFETCHD_SSD_CLEANER_CLEANER_H_
#define PREFETCHD_SSD_CLEANER_CLEANER_H_

#include <chrono>
#include <cstdint>

#include "async/sync.h"
#include "backing/disk_scheduler.h"
#include "ssd/cleaner/cleaning_pace.h"
#include "ssd/cleaner/cleaning_step.h"
#include "ssd/cleaner/elevator.h"
#include "ssd/cleaner/write_throttle.h"

namespace prefetchd {

struct CleanerOptions {
  // Writes are slowed as dirty data nears this, and beyond it go to the disk. 0
  // means a quarter of the cache; it is never more than half.
  Bytes dirty_limit;
  // How long new dirty data may gather, and be overwritten, before cleaning.
  Duration delay = std::chrono::seconds(5);
};

// Decides when dirty lines go to the disk, and how many more there may be. It
// sweeps the disk in short steps. Each ends with a flush and a checkpoint, so
// it makes room for writers at once and is not repeated after a crash.
//
// Without pressure it has one write in flight, and waits for the disk to be
// idle, though never for long. If the SSD fails, it saves what can still be
// read in the same way, and then empties the tier.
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

  // Fills in what concerns dirty data.
  void AddTo(SsdStats& stats) const;

  // Whether writes may be written back at all, and whether `new_lines` more may
  // become dirty.
  bool admits_writes() const;
  bool IsWithinLimit(uint64_t new_lines) const;
  WriteThrottle& throttle() { return throttle_; }

  // Call when dirty lines were added.
  void Wake();
  // Asks for the dirty lines of the log's oldest segment to go first.
  void HurryTail();
  // Ends the pause that follows failed writes.
  void RetryNow();
  // While set, it admits no write and cleans without delay.
  void set_eager(bool eager);

  // Returns once nothing is dirty, even after a crash, or every line has been
  // tried. No write is admitted meanwhile.
  Task<absl::Status> Drain();

  // For a failed SSD. Returns once the dirty lines have been saved to the disk,
  // or that has been tried.
  Task<> WaitForRescue();

  // Waits for the writes in flight, and makes them count.
  Task<> Stop();

 private:
  uint64_t dirty_lines() const { return tier_.unwritten_lines() + unsaved_; }
  bool IsUrgent() const;
  bool IsDue(Time last_clean) const;

  Task<> Run();
  Task<> TakeStep();
  Task<bool> StartSweepRuns();
  Task<> StartTailRuns();
  Task<bool> WaitToStartRun();
  Task<> SaveProgress(bool with_sweep);
  Task<> FinishRescue();
  void NoteOutcome(bool fruitful);
  absl::Status WhyStillDirty() const;

  Executor& executor_;
  MonitoredSsd& device_;
  const Range<Position>& dirty_;
  LogWriter& log_;
  SsdTier& tier_;
  uint64_t limit_;  // In lines.
  Duration delay_;
  Elevator elevator_;
  CleaningStep step_;
  CleaningPace pace_;
  WriteThrottle throttle_;

  bool eager_ = false;
  bool tail_wanted_ = false;
  uint32_t drains_ = 0;
  uint64_t unsaved_ = 0;  // Lines copied by a step that is still being saved.

  uint64_t sweep_ = 0;         // The number of the latest.
  uint64_t failed_sweep_ = 0;  // The last that has ended with lines left.
  bool sweep_has_failures_ = false;
  bool sweep_is_rescue_ = false;  // It began after the SSD had failed.
  // The sweep has passed a line that stays dirty in its old place, so no
  // SweepMark can describe it any further.
  bool sweep_has_gap_ = false;
  absl::Status rescue_failure_;  // Why the tier could not be emptied.
  bool rescue_tried_ = false;
  Duration backoff_{0};  // After steps in which everything failed.
  Time not_before_;

  bool stopping_ = false;
  Alarm alarm_;
  Condition step_ended_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_CLEANER_CLEANER_H_
