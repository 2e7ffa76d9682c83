#ifndef PREFETCHD_PREFETCH_API_CACHE_VIEW_H_
#define PREFETCHD_PREFETCH_API_CACHE_VIEW_H_

#include <cstdint>

#include "base/block_mask.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// What things cost at present. Times are in seconds.
struct Prices {
  float seek = 0;
  float transfer = 0;  // Of one block.
  float space = 0;     // The waiting that one more block in DRAM causes others.
  // Counts the blocks that have entered DRAM, and wraps.
  uint32_t arrivals = 0;
  // An unread prefetch stays for about this many arrivals.
  uint32_t stay = 0;
};

// What the arbiter needs of the cache. For the event loop.
class CacheView {
 public:
  virtual ~CacheView() = default;

  virtual Prices prices() const = 0;

  // Returns those of `blocks` that only the disk has. If there are `proposers`,
  // those in DRAM stay there longer, and the proposers get a share in the ones
  // that are unread prefetches.
  virtual BlockMask Review(Blocks origin, BlockMask blocks,
                           PredictorMask proposers) = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_CACHE_VIEW_H_
