#ifndef PREFETCHD_CACHE_FETCH_H_
#define PREFETCHD_CACHE_FETCH_H_

#include <cstdint>

#include "base/buffer.h"
#include "base/executor.h"
#include "base/intrusive_list.h"
#include "base/pool.h"
#include "base/units.h"
#include "cache/frame_queues.h"
#include "cache/tiers.h"

namespace prefetchd {

enum class Origin : uint8_t {
  kSsd,
  kDemand,    // The disk, for a read that missed.
  kPrefetch,  // The disk, for a predictor.
};

// One read of consecutive blocks into DRAM frames, shared by all who want them.
struct Fetch : Pooled {
  // A request that waits for some of the blocks.
  struct Reader : Waiter {
    Window out;
    Keep keep = Keep::kInDram;
    bool served = false;
  };

  BlockRange blocks;
  Origin origin = Origin::kDemand;
  Sponsors sponsors = 0;       // Of a prefetch.
  PooledVector<Frame> frames;  // One for each block.
  IntrusiveList<Reader> readers;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_FETCH_H_
