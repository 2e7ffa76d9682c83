#ifndef PREFETCHD_PREFETCH_API_CACHE_VIEW_H_
#define PREFETCHD_PREFETCH_API_CACHE_VIEW_H_

#include <cstdint>
#include <optional>

#include "base/block_mask.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// What things cost at present. Times are in seconds of a client's waiting.
struct Prices {
  float seek = 0;      // Of a miss, with the fixed overhead of a read.
  float transfer = 0;  // Of one block.
  // What it costs to hold one prefetched block in DRAM: the misses of the
  // blocks that it pushes out, and a little for handling it.
  //
  //   space = AdaptivePartition::price() * stay / 2 * seek + transfer / 4
  //
  // price() is in seeks for each eviction that the block outlasts, and a full
  // cache evicts once for each arrival. The half and the quarter are tuned.
  float space = 0;
  // The cache's clock: it counts the blocks that have entered DRAM, and wraps.
  uint32_t arrivals = 0;
  // An unread prefetch stays for about this many arrivals.
  uint32_t stay = 0;
  // What reading one block costs of the daily budget.
  float budget = 0;

  // What it costs to put one prefetched block on the SSD, in space and wear.
  // Nothing if there is no SSD, or it takes none now.
  std::optional<float> ssd_space;
  // The time of a read from the SSD, and what `space` is for a block that is
  // read ahead from there.
  float ssd_read = 0;
  float read_ahead_space = 0;
};

// What the arbiter needs of the cache. For the event loop.
class CacheView {
 public:
  // The blocks that DRAM lacks, by the fastest device that has them.
  struct Absent {
    BlockMask on_ssd = 0;
    BlockMask on_disk = 0;
  };

  virtual ~CacheView() = default;

  virtual Prices prices() const = 0;

  // Returns those of `blocks` that DRAM lacks. If there are `proposers`,
  // those in DRAM stay there longer, and the proposers share the credit for the
  // ones that are unread prefetches.
  virtual Absent Review(Blocks origin, BlockMask blocks,
                        PredictorMask proposers) = 0;

  // Has blocks read from the SSD into DRAM, soon.
  virtual void ReadAhead(Blocks origin, BlockMask blocks,
                         PredictorMask proposers) = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_CACHE_VIEW_H_
