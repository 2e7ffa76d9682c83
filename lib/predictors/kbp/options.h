#ifndef PREFETCHD_PREDICTORS_KBP_OPTIONS_H_
#define PREFETCHD_PREDICTORS_KBP_OPTIONS_H_

#include <cstdint>

#include "base/units.h"
#include "predictors/amp/amp.h"

namespace prefetchd {

struct KbpOptions {
  // Without it, sequential reads are mined like any other, and nothing is read
  // ahead. That is `ktruss`.
  bool sequential_filter = true;
  // Off where another AMP runs. It needs the sequential filter.
  bool readahead = true;
  AmpOptions amp;
  // How much of a sequential run is prefetched with its first read.
  Blocks max_head{64};
  // The history window: how many earlier reads each is paired with.
  uint32_t window = 4;
  // How often a pair is seen before it becomes an edge. 0 takes the mean block
  // frequency before the last decay, and at least 2.
  uint32_t edge_threshold = 0;
  // A community with a lower truss number predicts nothing.
  uint32_t min_truss = 2;
  // How much of a spanning tree is prefetched, in reads.
  uint32_t prefetch_list = 4;
  // The most hits from one active prefetch to the next.
  uint32_t trigger_max = 1000;
  // The reads from one update of the learning rate to the next.
  uint32_t interval = 1000;
  // An interval is poor if the share of prefetches that were used is less than
  // this much of the hit ratio.
  float decay_ratio = 0.5F;
  bool promote = true;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_KBP_OPTIONS_H_
