#ifndef PREFETCHD_PREFETCH_API_PREFETCH_TRACKER_H_
#define PREFETCHD_PREFETCH_API_PREFETCH_TRACKER_H_

#include <cstdint>

#include "base/units.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// In blocks. What was issued is used, wasted, or still waiting in the cache.
struct PrefetchCounts {
  uint64_t issued = 0;
  uint64_t used = 0;
  uint64_t late = 0;    // Those of `used` that a read had to wait for.
  uint64_t wasted = 0;  // Evicted, overwritten or unreadable before any use.
};

// Where a tier reports what becomes of each prefetched block. For the event
// loop.
class PrefetchTracker {
 public:
  virtual ~PrefetchTracker() = default;

  virtual PrefetchCounts& counts(PredictorId id) = 0;
  virtual void NoteEvictedUnused(PredictorId id, Blocks block) = 0;

  // Whether any predictor is under the arbiter now.
  virtual bool is_arbitrated() const = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_PREFETCH_TRACKER_H_
