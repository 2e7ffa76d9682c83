#ifndef PREFETCHD_PREFETCH_ISSUE_PREFETCH_ACCOUNTING_H_
#define PREFETCHD_PREFETCH_ISSUE_PREFETCH_ACCOUNTING_H_

#include "backing/disk_scheduler.h"
#include "backing/read_ahead_model.h"
#include "base/clock.h"
#include "base/units.h"
#include "prefetch/runtime/engine.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Estimates, from the disk's learned costs, what prefetching does to the
// waiting of each read. A saving goes to those who asked for the read's blocks.
// A loss, as from a busy disk or a block that was pushed out, goes to those who
// asked for the last prefetch.
class PrefetchAccounting {
 public:
  PrefetchAccounting(PrefetchEngine& engine, const DiskScheduler& disk)
      : engine_(engine), disk_(disk) {}

  // Times are in seconds.
  struct Estimate {
    PredictorMask gainers = 0;
    PredictorMask losers = 0;
    float without = 0;
    float with = 0;
    // If the read goes to the disk: its class, its transfer, and the time to
    // pass over any short gap before it.
    ReadAheadModel::Class stream;
    float transfer = 0;
    float gap = 0;
  };

  // For a read that needs the disk or a prefetch. Call once any wider read in
  // its place has been started, and before its own is. `displaced` of its
  // blocks would have been hits without prefetching.
  Estimate BeginRead(BlockRange blocks, const Residency& found,
                     uint64_t displaced, bool widened);

  // A read that waits for an early one of several prefetches is done before the
  // estimate says.
  void EndRead(const Estimate& estimate, Duration waited);

  // Both at once, for a read that finds its prefetched blocks in DRAM.
  void NoteHit(BlockRange blocks, const Residency& found, uint64_t displaced) {
    EndRead(BeginRead(blocks, found, displaced, /*widened=*/false),
            Duration(0));
  }

  // For Access::seek_share. Call before the others.
  float SeekShare(BlockRange blocks) const;

  void NoteWrite(BlockRange blocks) { plain_head_ = blocks.end; }

 private:
  PrefetchEngine& engine_;
  const DiskScheduler& disk_;
  Blocks plain_head_;  // Where the head would be without prefetching.
  ReadAheadModel read_ahead_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_PREFETCH_ACCOUNTING_H_
