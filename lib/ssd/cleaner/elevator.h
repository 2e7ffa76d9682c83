#ifndef PREFETCHD_SSD_CLEANER_ELEVATOR_H_
#define PREFETCHD_SSD_CLEANER_ELEVATOR_H_

#include "ssd/ssd_tier.h"

namespace prefetchd {

// Chooses what the cleaner writes next. A sweep goes up the disk once, and
// takes every line that was dirty when it began. Newer lines wait for the next
// sweep, since they may yet be overwritten, unless they adjoin one that is
// taken.
class Elevator {
 public:
  // A run of dirty lines ends at a multiple of this, which suits RAID stripes.
  static constexpr Bytes kLongestRun = DirtyRegions::kLeastRegion;

  // Goes on with the sweep that `marks` describe, if that has work left.
  Elevator(SsdTier& tier, const LogWriter& log, const LogMarks& marks);

  bool is_sweeping() const { return sweeping_; }
  void BeginSweep();

  // The sweep's next run, which the caller must write or put back. Empty if the
  // sweep has ended, or if looking further would hold up requests.
  BlockRange NextRun();

  // The run that has `line`, wherever the sweep is.
  BlockRange RunAround(Blocks line) const;

  // What NextRun has given out.
  SweepMark progress() const { return progress_; }

 private:
  // From `line` to the first line that the disk has already.
  BlockRange RunFrom(Blocks line) const;
  bool HasDueLine(BlockRange run) const;

  SsdTier& tier_;
  const LogWriter& log_;
  const Blocks step_;
  SweepMark progress_;
  Blocks region_end_;  // Of the region that the sweep is in.
  bool sweeping_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_CLEANER_ELEVATOR_H_
