#ifndef PREFETCHD_TIERS_FETCH_H_
#define PREFETCHD_TIERS_FETCH_H_

#include <cstdint>

#include "async/executor.h"
#include "base/buffer.h"
#include "base/intrusive_list.h"
#include "base/pool.h"
#include "base/units.h"
#include "dram/frame_queues.h"
#include "tiers/tiers.h"

namespace prefetchd {

enum class Origin : uint8_t {
  kSsd,
  kReadAhead,  // The SSD, for a predictor.
  kDemand,     // The disk, for a read that missed.
  kPrefetch,   // The disk, for a predictor.
};

// One read of consecutive blocks into DRAM frames, shared by all who want them.
struct Fetch : Pooled {
  // A request that waits for some of the blocks.
  struct Reader : Waiter {
    IoBuffer out;
    Admission admission = Admission::kDramOnly;
    bool served = false;
  };

  bool is_from_ssd() const {
    return origin == Origin::kSsd || origin == Origin::kReadAhead;
  }

  BlockRange blocks;
  Origin origin = Origin::kDemand;
  PredictorMask proposers = 0;      // Of a prefetch.
  bool has_blocks_for_ssd = false;  // See DramTier::MarkForSsd.
  PooledVector<Frame> frames;       // One for each block.
  IntrusiveList<Reader> readers;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TIERS_FETCH_H_
