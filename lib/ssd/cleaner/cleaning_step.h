#ifndef PREFETCHD_SSD_CLEANER_CLEANING_STEP_H_
#define PREFETCHD_SSD_CLEANER_CLEANING_STEP_H_

#include <cstdint>
#include <span>
#include <vector>

#include "async/buffer_arena.h"
#include "backing/disk_writer.h"
#include "ssd/cleaner/elevator.h"
#include "ssd/ssd_tier.h"

namespace prefetchd {

// Copies some runs of dirty lines to the disk, several at a time, and then
// flushes it. Call Begin, Start for each run, and Finish.
class CleaningStep {
 public:
  // In lines.
  struct Result {
    uint64_t copied = 0;  // The disk has these now, durably.
    uint64_t failed = 0;  // Unreadable, refused by the disk, or cut short.
  };

  CleaningStep(Executor& executor, LogWriter& log, SsdTier& tier,
               DiskWriter& disk);

  static Bytes memory();

  void Begin();

  // Whether the step can take another run.
  bool has_room() const;
  // Returns once fewer than `depth` runs are in flight.
  Task<> WaitForDepthBelow(uint64_t depth);
  // Returns once the run is under way. Runs reach the disk in this order.
  Task<> Start(BlockRange run);
  // Lines that have not been tried yet are not tried in this step.
  void CutShort() { cut_short_ = true; }

  Task<Result> Finish();

  // After Finish. Moves the lines that failed to the head of the log, where
  // they hold up no mark. Returns whether all are out of the way.
  Task<bool> MoveFailedLines();

  // Lines that are written, and wait for Finish.
  uint64_t unflushed_lines() const { return written_.size(); }
  // How many writes the disk has taken, in all steps.
  uint64_t disk_writes() const { return disk_writes_; }

 private:
  Task<> WriteRun(BlockRange run, std::span<std::byte> buffer);
  BlockRange FirstDirtyPart(BlockRange lines) const;
  Task<> WriteLineByLine(BlockRange lines, std::byte* buffer);
  Task<bool> ReadLines(IoBuffer lines);
  Task<bool> WriteLines(IoBuffer lines);
  // For a line that the disk lacks.
  Position PositionOf(Blocks line) const;
  void NoteFailure(Position position);

  LogWriter& log_;
  SsdTier& tier_;
  DiskWriter& disk_;
  const LogLayout layout_;
  BufferArena buffers_;
  Semaphore order_;  // Held by the run whose write is the next to go out.

  DiskWriter::Batch batch_;
  uint64_t lines_started_ = 0;
  std::vector<Position> written_;
  std::vector<Position> failed_;
  bool cut_short_ = false;
  uint64_t disk_writes_ = 0;
  uint64_t in_flight_ = 0;
  Condition run_ended_;
  TaskGroup runs_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_CLEANER_CLEANING_STEP_H_
