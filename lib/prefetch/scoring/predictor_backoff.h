#ifndef PREFETCHD_PREFETCH_SCORING_PREDICTOR_BACKOFF_H_
#define PREFETCHD_PREFETCH_SCORING_PREDICTOR_BACKOFF_H_

#include <cstdint>

#include "base/units.h"

namespace prefetchd {

// Decides when to stop a predictor that saves too little for its memory and CPU
// time, and when to try it again. Time is counted in the reads that needed the
// disk or a prefetch, since only those give it a chance to save anything.
//
// A predictor runs in trials of 32,768 reads, or more if it has much memory. If
// it saves one seek in 1,000 reads, the next trial follows at once. Otherwise
// it rests for 32,768 reads first. The rest doubles with each failure in a row,
// up to eight times that.
class PredictorBackoff {
 public:
  PredictorBackoff() = default;

  // Begins a trial, long enough to fill a predictor's `memory` a few times.
  // `saved_seeks` is its running total, from PrefetchAccounting.
  PredictorBackoff(Bytes memory, uint64_t now, double saved_seeks);

  // Whether it should be running now.
  bool Review(uint64_t now, double saved_seeks);

 private:
  uint64_t trial_ = 0;
  uint64_t until_ = 0;  // The end of the trial or of the rest.
  double saved_before_ = 0;
  uint32_t failures_ = 0;  // In a row.
  bool resting_ = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_PREDICTOR_BACKOFF_H_
