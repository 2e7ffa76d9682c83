#ifndef PREFETCHD_CACHE_TIERS_H_
#define PREFETCHD_CACHE_TIERS_H_

#include <cstdint>

#include "base/buffer.h"
#include "base/executor.h"
#include "base/units.h"
#include "cache/dram_tier.h"
#include "cache/ssd/ssd_tier.h"
#include "cache/ssd_filler.h"
#include "prefetch/predictor.h"

namespace prefetchd {

// How many blocks of a request are where.
struct Residency {
  uint64_t dram = 0;
  uint64_t ssd = 0;
  uint64_t late = 0;  // Being prefetched.
  uint64_t missing = 0;
  uint64_t prefetched = 0;  // Those of `dram` that are unused prefetches.
  Sponsors sponsors = 0;    // Of those, and of the late ones.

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
  void ReadResident(Frame frame, Window out, Keep keep);

  // Brings DRAM up to date with a write.
  void Store(Window written);

 private:
  DramTier& dram_;
  SsdTier* ssd_;
  SsdFiller filler_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_TIERS_H_
