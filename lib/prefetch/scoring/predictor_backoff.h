#ifndef PREFETCHD_PREFETCH_SCORING_PREDICTOR_BACKOFF_H_
#define PREFETCHD_PREFETCH_SCORING_PREDICTOR_BACKOFF_H_

#include <cstdint>

#include "base/units.h"

namespace prefetchd {

// Decides when one predictor is to rest, and when it gets another trial. Time
// is counted in the reads that needed the disk or a prefetch, since only those
// give it a chance to earn anything.
class PredictorBackoff {
 public:
  PredictorBackoff() = default;

  // Begins a trial, long enough to fill a predictor's `memory` a few times.
  // `earned` is what it has saved so far, in seeks.
  PredictorBackoff(Bytes memory, uint64_t now, double earned);

  // Whether it should be running now.
  bool Review(uint64_t now, double earned);

 private:
  uint64_t trial_ = 0;
  uint64_t until_ = 0;  // The end of the trial or of the rest.
  double earned_before_ = 0;
  uint32_t failures_ = 0;  // In a row.
  bool resting_ = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_PREDICTOR_BACKOFF_H_
