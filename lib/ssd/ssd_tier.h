#ifndef PREFETCHD_SSD_SSD_TIER_H_
#define PREFETCHD_SSD_SSD_TIER_H_

#include <sys/uio.h>

#include <cstdint>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "backing/disk_writer.h"
#include "base/buffer.h"
#include "prefetch/api/prefetch_tracker.h"
#include "ssd/cleaner/dirty_regions.h"
#include "ssd/log/checkpointer.h"
#include "ssd/log/line_index.h"
#include "ssd/log/log_writer.h"
#include "ssd/prefetched_lines.h"
#include "ssd/ssd_stats.h"

namespace prefetchd {

inline absl::Status DirtyDataUnreadable() {
  return absl::DataLossError(
      "the only copy of the data cannot be read from the cache device");
}

// The lines in the log. One rule keeps a restart right: a line leaves the
// index, or stops being dirty there, only once no recovery could find it so. A
// change that meets nothing in the index therefore owes the log nothing.
class SsdTier {
 public:
  // Fills in the content of a line.
  using Fill = absl::FunctionRef<void(IoBuffer)>;

  struct Census {
    BlockRange span;  // From the first line that is here to the last.
    uint64_t dirty = 0;
    uint64_t unwritten = 0;  // Those of `dirty` that the disk lacks.
  };

  // A `write_budget` of 0 means none.
  SsdTier(MonitoredSsd& device, LogWriter& log, Checkpointer& checkpointer,
          DiskWriter& disk, LineIndex index, Bytes write_budget,
          PrefetchTracker& tracker);

  const LogLayout& layout() const { return layout_; }
  LineIndex& index() { return index_; }
  // The end of the last whole line of the disk. The rest is never cached here.
  Blocks end() const { return end_; }
  Bytes capacity() const;
  // The lines that a recovery may find dirty, and those of them that the disk
  // lacks.
  uint64_t dirty_lines() const { return emptied_ ? 0 : index_.counts().dirty; }
  uint64_t unwritten_lines() const {
    return emptied_ ? 0 : index_.counts().dirty - index_.counts().copied;
  }
  DirtyRegions& dirty_regions() { return dirty_regions_; }
  bool is_emptied() const { return emptied_; }
  bool has_failed() const { return device_.failed(); }
  bool IsWithinBudget() const;
  void set_write_budget(Bytes budget) { write_budget_ = budget; }
  SsdStats Stats() const;

  // Whether reads of the block belong here. For a dirty one they do even if
  // they will fail.
  bool Serves(Blocks block) const;
  // Whether the disk lacks the block, and the line that was logged there.
  bool IsDirty(Blocks block) const;
  bool IsDirtyAt(Position position) const;
  Census Count(BlockRange lines);

  // Reads whole lines, into buffers of whole blocks. False unless all were here
  // and intact.
  Task<bool> Read(BlockRange lines, std::span<const iovec> buffers);
  // The same for one line, tried harder.
  Task<bool> ReadLine(IoBuffer line);

  // Notes a use. A `repeat` lets the line be reinserted once more. False if the
  // line is not here.
  bool Touch(Blocks line, bool repeat);
  // Takes a copy of what the disk has, unless the line is being changed, the
  // log is behind, or the budget is spent.
  void Offer(Blocks line, bool repeat, Fill fill);

  // The same for a line that no client has read yet, if TakesPrefetches and the
  // line is not here. Returns whether it was taken. In the log it is a clean
  // line like any other.
  bool OfferUnread(Blocks line, PredictorId source, Fill fill);
  bool TakesPrefetches() const;
  PrefetchedLines& prefetched() { return prefetched_; }
  const PrefetchedLines& prefetched() const { return prefetched_; }

  // These need room in the log, and the second the lock on the line.
  void AppendClean(Blocks line, uint8_t reinsertions, Fill fill);
  void AppendDirty(Blocks line, Fill fill);

  // Calls `change(LineState&)` if the disk lacks the line.
  void UpdateDirty(Blocks line, absl::FunctionRef<void(LineState&)> change);

  // Logs the dirty line at `position` anew, as lost if it cannot be read.
  // `content` has the size of a line, and saves a read if it holds this one.
  // False if there is no room.
  Task<bool> MoveToHead(Position position, std::span<std::byte> content,
                        AppendPurpose purpose);

  // Saves how far cleaning has come: `swept` if there is one, and the start of
  // the dirty lines, which moves past those that are copied and so makes them
  // clean. It moves only so far at a time; true means that there is more.
  Task<bool> SaveCleaning(std::optional<SweepMark> swept);

  // Needs the lock on the lines. Returns once the drop is durable and done, or
  // kUnavailable for lack of room.
  Task<absl::Status> Drop(BlockRange lines, bool dirty_too);

  // For positions before a `cold` mark that has been saved.
  void EraseClean(Range<Position> positions);

  // Makes the dirty lines so far durable.
  Task<absl::Status> SyncDirty();

  // For a failed SSD whose dirty lines are saved or given up.
  Task<absl::Status> Empty();

  // Whether `content` is what the slot should hold. Notes damage if not.
  bool Verify(Slot slot, std::span<const std::byte> content);

  // Where the last provisional entry ends.
  Position provisional_end() const { return provisional_end_; }
  // How many lines have come from clients' reads and writes, or from
  // prefetches.
  uint64_t new_lines() const { return new_lines_; }

  // Whether a clean copy of the line may be appended now.
  bool MayCopy(Blocks line) const;

 private:
  void AppendClean(Blocks line, LineState state, Fill fill);
  void AppendDirty(Blocks line, LineState state, Fill fill);
  void ExtendDirtyRange(Position position);
  void MarkClean(Range<Position> passed);
  Position Append(Blocks line, LogEntry::Kind kind, LineState state, Fill fill);
  Task<bool> ReadRun(Slot first, uint32_t count, PooledVector<iovec> buffers);
  void NoteVerdict(Slot slot, bool intact);

  MonitoredSsd& device_;
  LogWriter& log_;
  Checkpointer& checkpointer_;
  DiskWriter& disk_;
  const CacheId id_;
  const LogLayout layout_;
  const Blocks end_;
  Bytes write_budget_;
  LineIndex index_;
  PrefetchedLines prefetched_;
  DirtyRegions dirty_regions_;
  Position provisional_end_;
  bool emptied_ = false;
  uint64_t new_lines_ = 0;
  uint64_t skipped_ = 0;
  uint64_t checksum_errors_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_SSD_TIER_H_
