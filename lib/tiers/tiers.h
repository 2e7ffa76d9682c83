#ifndef PREFETCHD_TIERS_TIERS_H_
#define PREFETCHD_TIERS_TIERS_H_

#include <cstdint>

#include "async/executor.h"
#include "base/buffer.h"
#include "base/units.h"
#include "dram/dram_tier.h"
#include "prefetch/api/predictor.h"
#include "ssd/ssd_tier.h"
#include "tiers/ssd_filler.h"

namespace prefetchd {

// How many blocks of a request are where.
struct Residency {
  uint64_t dram = 0;
  uint64_t ssd = 0;
  uint64_t late = 0;       // Being prefetched.
  uint64_t unclaimed = 0;  // Those of `late` that no other read has asked for.
  uint64_t missing = 0;
  uint64_t absent = 0;  // Those of `ssd` and `missing` that have no frame.
  // Those of `dram` and `ssd` that are unused prefetches from the disk.
  uint64_t prefetched = 0;
  PredictorMask proposers = 0;  // Of `prefetched` and `late`.
  // Who asked for those that were read ahead from the SSD, and not used yet.
  PredictorMask read_ahead_by = 0;

  Outcome outcome() const;
};

// The two tiers taken together. A block in DRAM is always current, and never
// the only copy. No call waits.
class Tiers {
 public:
  // `ssd` is null if there is none.
  Tiers(Executor& executor, DramTier& dram, SsdTier* ssd)
      : dram_(dram), ssd_(ssd), filler_(executor, dram, ssd) {}

  DramTier& dram() const { return dram_; }
  SsdTier* ssd() const { return ssd_; }
  SsdFiller& filler() { return filler_; }

  bool IsOnSsd(Blocks block) const {
    return ssd_ != nullptr && ssd_->Serves(block);
  }
  bool IsDirty(Blocks block) const {
    return ssd_ != nullptr && ssd_->IsDirty(block);
  }

  // Widens `blocks` to whole lines of the SSD, where it has any.
  BlockRange LinesCovering(BlockRange blocks) const;

  Residency Locate(BlockRange blocks) const;

  // The part of `blocks` from the first to the last block that only the disk
  // has and that nobody is reading from it. It stops short of any dirty block,
  // for which the disk must not be read.
  BlockRange MissingSpan(BlockRange blocks) const;

  // Serves the part of `out` that a resident frame holds.
  void ReadResident(Frame frame, IoBuffer out, Admission admission);

  // Brings DRAM up to date with a write.
  void Store(IoBuffer written);

 private:
  DramTier& dram_;
  SsdTier* ssd_;
  SsdFiller filler_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TIERS_TIERS_H_
