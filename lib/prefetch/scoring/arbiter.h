#ifndef PREFETCHD_PREFETCH_SCORING_ARBITER_H_
#define PREFETCHD_PREFETCH_SCORING_ARBITER_H_

#include <array>
#include <memory>
#include <optional>

#include "base/block_mask.h"
#include "base/units.h"
#include "prefetch/api/cache_view.h"
#include "prefetch/api/predictor.h"
#include "prefetch/scoring/pending_prefetches.h"
#include "prefetch/scoring/shadow_evaluator.h"

namespace prefetchd {

// Decides which proposals are worth fetching. It scores each predictor on what
// it proposes, fetched or not, and admits the blocks that should save more
// waiting than their space in DRAM causes. Whether they are worth the disk's
// time too depends on when and where, and is left to the scheduler.
class Arbiter {
 public:
  // Starts a predictor's score afresh, in `memory`. With 0, ends it.
  void Enrol(PredictorId id, Bytes memory);

  // Call for each request, before the proposals that it prompts.
  void Observe(const Access& access, const CacheView& cache);

  // Call once the request's own proposals have been weighed.
  void EndRequest() { allowance_.reset(); }

  void Weigh(const Prediction& prediction, PredictorId source,
             CacheView& cache);

  PendingPrefetches& pending() { return pending_; }
  const PendingPrefetches& pending() const { return pending_; }

 private:
  std::array<std::unique_ptr<ShadowEvaluator>, kMaxPredictors> evaluators_;
  PendingPrefetches pending_;
  Prices prices_;
  BlockRange demanded_;              // By the last request.
  std::optional<Blocks> allowance_;  // What may still be weighed for a hit.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_ARBITER_H_
