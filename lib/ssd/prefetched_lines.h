#ifndef PREFETCHD_SSD_PREFETCHED_LINES_H_
#define PREFETCHD_SSD_PREFETCHED_LINES_H_

#include <cstdint>

#include "base/units.h"
#include "prefetch/api/predictor.h"
#include "prefetch/api/prefetch_tracker.h"
#include "ssd/format/log_format.h"
#include "ssd/log/line_index.h"
#include "ssd/log/log_writer.h"
#include "ssd/prefetch_wear.h"
#include "ssd/tail_hits.h"

namespace prefetchd {

// Follows the lines that were prefetched into the SSD until they are read or
// evicted, and measures what they cost the others.
//
// Unread lines leave first. None is ever reinserted, and while they take much
// of the log, the reclaimer keeps the lines that clients have used. It always
// does until clients alone would have filled the log.
//
// All this is in RAM. No recovery depends on it, and after a restart a
// prefetched line counts as one that was read once.
class PrefetchedLines {
 public:
  PrefetchedLines(const LogLayout& layout, const LogWriter& log,
                  LineIndex& index, PrefetchTracker& tracker, Bytes capacity);

  PrefetchWear& wear() { return wear_; }
  const PrefetchWear& wear() const { return wear_; }

  // It grows by one for each slot of the log that is written.
  uint64_t lines_logged() const { return log_.head().value(); }
  float unread_share() const;

  // Who asked for the block, if its line is here and unread.
  PredictorMask SourceOf(Blocks block) const;

  // A client reads `blocks`, so their lines are no longer unread. Returns the
  // other blocks of those lines, which now count as used too.
  Blocks NoteFirstReads(BlockRange blocks);
  // A client reads the slot's line again.
  void NoteRead(Slot slot);

  // For the reclaimer. Whether a clean line is to move to the head, though it
  // has not been read again.
  bool Protects(Slot slot) const;
  void NoteMove(Slot slot);
  void NoteEviction(Slot slot);

  // The reads that are lost, over one turn of the log, by making room for one
  // more line. It is 0 until the log is nearly full.
  float MarginalHits() const;

 private:
  bool IsNearTail(Slot slot) const;
  bool IsCrowded() const;

  const LogLayout layout_;
  const LogWriter& log_;
  LineIndex& index_;
  PrefetchTracker& tracker_;
  PrefetchWear wear_;
  TailHits used_hits_;
  TailHits unread_hits_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_PREFETCHED_LINES_H_
