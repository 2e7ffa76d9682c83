#ifndef PREFETCHD_PREFETCH_RUNTIME_ENGINE_H_
#define PREFETCHD_PREFETCH_RUNTIME_ENGINE_H_

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "prefetch/api/cache_view.h"
#include "prefetch/api/predictor.h"
#include "prefetch/api/prefetch_tracker.h"
#include "prefetch/runtime/learner.h"
#include "prefetch/runtime/predictor_set.h"
#include "prefetch/runtime/prefetch_queue.h"
#include "prefetch/scoring/arbiter.h"
#include "prefetch/scoring/predictor_backoff.h"

namespace prefetchd {

struct PrefetchStats {
  struct OfPredictor : PrefetchCounts {
    std::string name;
    Bytes memory;
    // The waiting that it has saved reads, less what it has caused them.
    double saved_seconds = 0;
    bool resting = false;
  };

  std::vector<OfPredictor> predictors;
  uint64_t queued = 0;
  uint64_t predictions_dropped = 0;
  uint64_t accesses_dropped = 0;
};

// Owns a volume's predictors: shows them its requests, passes what they propose
// to the arbiter or straight to the queue, and keeps their accounts. For use by
// the event loop, but for what Learner leaves to a background thread.
class PrefetchEngine final : public PrefetchTracker {
 public:
  // With an SSD, the arbiter also judges what to read ahead from that.
  explicit PrefetchEngine(std::vector<NamedPredictor> predictors,
                          bool has_ssd = false);

  // The arbiter does nothing without a cache. Null detaches it.
  void Attach(CacheView* cache) { cache_ = cache; }

  // Runs these from now on. One that is running with the same recipe carries on
  // as it is, and its twin stays in `predictors`. There may be more learners
  // afterwards, and the change is complete once they have been stepped.
  void Replace(std::vector<NamedPredictor>& predictors);

  // One for each lane that has been in use. Whoever steps them must stop before
  // the engine is destroyed.
  std::span<const std::unique_ptr<Learner>> learners() const {
    return learners_;
  }

  // Once nobody steps the learners. Some may have no predictor.
  std::span<const NamedPredictor> predictors() const {
    return predictors_.members();
  }

  void Observe(const Access& access);
  // Whether that would do nothing, as it does in a long run of hits.
  bool Ignores(const Access& access) const {
    return IsRationed(access) && hits_to_show_ == 0;
  }

  // Takes in what the learners have predicted or done.
  void CollectPredictions(Time now);

  PrefetchQueue& queue() { return queue_; }

  // Null if no predictor has ever been under the arbiter.
  PendingPrefetches* pending() {
    return arbiter_ ? &arbiter_->pending() : nullptr;
  }

  // The first predictor that has a RegionForecast, if any does.
  struct Forecaster {
    RegionForecast* forecast = nullptr;
    PredictorId id;
  };
  Forecaster forecaster() const;

  bool is_arbitrated() const override { return arbitrated_ != 0; }

  PrefetchCounts& counts(PredictorId id) override {
    return accounts_[id.value()].counts;
  }
  void NoteEvictedUnused(PredictorId id, Blocks block) override;

  // Gives a saving, or a loss, to the cheapest of `proposers`. The others added
  // nothing to it, so they may be sent to rest, and the cheapest still covers
  // for them. `seek` is the time of one.
  void Credit(PredictorMask proposers, double seconds, double seek);

  // Lends a predictor for another thread to Save. Until TakeBack, the engine
  // shows it nothing on the loop and does not send it to rest. Its learner must
  // be paused meanwhile, and Replace must not be called. Nothing is returned
  // for one that rests, or is on its way out.
  const NamedPredictor* Lend(PredictorId id);
  void TakeBack() { lent_ = 0; }

  // How many reads have needed the disk or a prefetch.
  uint64_t reads_needed() const { return reads_needed_; }

  Bytes memory() const;
  PrefetchStats Stats() const;

 private:
  class Sink;

  struct Account {
    PrefetchCounts counts;
    double saved_seconds = 0;
    double saved_seeks = 0;
    PredictorBackoff backoff;
    uint32_t rank = 0;  // The lowest takes the credit.
  };

  bool IsRationed(const Access& access) const {
    return !access.is_write && !access.NeedsPredicting() && !access.from_ssd &&
           arbitrated_ == listed_;
  }
  bool IsAtHand(PredictorId id) const {
    return predictors_.IsPresent(id) && (lent_ & PredictorMaskOf(id)) == 0;
  }
  void EnsureLearner(Lane lane, Bytes predictor_memory);
  void Welcome(PredictorMask newcomers);
  void Route(const Prediction& prediction, PredictorId source, Time now);
  void ReviewBackoffs();

  const bool has_ssd_;
  PredictorSet predictors_;
  std::array<Account, kMaxPredictors> accounts_;
  std::vector<std::unique_ptr<Learner>> learners_;
  PrefetchQueue queue_;
  std::unique_ptr<Arbiter> arbiter_;
  CacheView* cache_ = nullptr;
  PredictorMask listed_ = 0;
  PredictorMask arbitrated_ =
      0;  // Those of listed_ that are under the arbiter.
  PredictorMask lent_ = 0;
  uint32_t hits_to_show_ = 0;
  uint64_t reads_needed_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_RUNTIME_ENGINE_H_
