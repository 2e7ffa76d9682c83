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

// Decides which of the predictors' proposals may be fetched. Under `auto`, a
// block goes through four steps:
//
// 1. A predictor proposes it, and describes the proposal with Features.
// 2. That predictor's YieldModel estimates the proposal's yield: the seeks that
//    proposals like it have saved. A ShadowEvaluator teaches the model from a
//    sample of all proposals, fetched or not.
// 3. The arbiter spreads the yield over the proposal's n blocks, converts it to
//    seconds with the current Prices, and subtracts the cost of space in DRAM:
//
//      gain    = min(yield * seek / n, seek + transfer)
//      benefit = gain - space
//
//    The cap is a miss of the block's own, which is the most that it can save.
//    If the benefit exceeds a tenth of a transfer, the block is admitted: it
//    joins PendingPrefetches, or stays longer in DRAM if it is there already.
// 4. The ExtentPlanner weighs that benefit against the disk's time, whose cost
//    depends on where the head is and on whether anybody waits.
//
// For example, with seek = 8 ms, transfer = 0.03 ms and space = 0.02 ms, a
// proposal of 16 blocks that yields 0.2 seeks has a gain of 0.1 ms and a
// benefit of 0.08 ms for each block. That justifies its transfer beside a miss,
// but not a seek for it alone.
//
// Two kinds of proposal go another way:
//
// - Blocks on the SSD have an evaluator of their own. Their yield is in reads
//   of the SSD, which takes the place of `seek`. If they are admitted, they are
//   read ahead at once.
// - With Horizon::kLater, the yield is the predictor's confidence, and `space`
//   is that of the SSD if there is one.
//
// A constant of `auto` that is called "tuned" has no derivation. It was chosen
// with the traces of docs/prefetch-results.md in view. What its comment says
// about other values is reasoning, not measurement.
//
// For the event loop only.
class Arbiter {
 public:
  explicit Arbiter(bool has_ssd = false) : has_ssd_(has_ssd) {}

  // What it takes for a predictor that is enrolled with `memory`.
  static Bytes MemoryFor(Bytes memory, bool has_ssd) {
    return has_ssd ? memory * 2 : memory;
  }

  // Gives a predictor a new ShadowEvaluator of size `memory`, which has learned
  // nothing yet. With 0, removes the one that it has.
  void Enrol(PredictorId id, Bytes memory);

  // Call for each request, before the proposals that it prompts. Unless it is a
  // plain hit, it updates the prices, credits the samples that predicted it,
  // and removes its blocks from the pending ones.
  void Observe(const Access& access, const CacheView& cache);

  // Call once the request's own proposals have been weighed.
  void EndRequest() {
    allowance_.reset();
    reads_ahead_ = false;
  }

  // Does steps 2 and 3 for each 64 blocks of a proposal.
  void Weigh(const Prediction& prediction, PredictorId source,
             CacheView& cache);

  PendingPrefetches& pending() { return pending_; }
  const PendingPrefetches& pending() const { return pending_; }

 private:
  using Evaluators =
      std::array<std::unique_ptr<ShadowEvaluator>, kMaxPredictors>;

  // Up to 64 blocks of a proposal.
  struct Piece {
    Blocks origin;
    BlockMask blocks = 0;
    float count = 0;
  };

  void WeighSoon(const Prediction& prediction, Piece piece, PredictorId source,
                 CacheView& cache);
  void WeighLater(const Prediction& prediction, Piece piece, PredictorId source,
                  CacheView& cache);
  bool IsWorthReading(float benefit) const;
  Prices ReadAheadPrices() const;

  const bool has_ssd_;
  Evaluators evaluators_;
  Evaluators read_ahead_evaluators_;  // For blocks on the SSD.
  bool reads_ahead_ = false;  // The current request has Access::from_ssd.
  PendingPrefetches pending_;
  Prices prices_;
  BlockRange demanded_;              // By the last request.
  std::optional<Blocks> allowance_;  // Left to weigh for the current hit.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_ARBITER_H_
