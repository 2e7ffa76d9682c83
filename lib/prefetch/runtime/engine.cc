#include "prefetch/runtime/engine.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace prefetchd {

namespace {

// About a second of a hard disk's time.
constexpr size_t kQueueCapacity = 128;

// Among many hits there is little to gain, and hits should be cheap. The
// arbiter's predictors see only so many for each read that needs them.
constexpr uint32_t kHitsPerNeededRead = 32;
constexpr uint32_t kMostHitsInARow = 256;

constexpr uint64_t kReadsPerReview = 1024;

// Orders predictors from the cheapest. Those that never rest come first, since
// they run in any case. Among the others, those on the loop alone come before
// those that need the miner thread, and then the model thread.
uint32_t RankOf(const NamedPredictor& member) {
  constexpr uint32_t kLanes = static_cast<uint32_t>(Lane::kModel) + 1;
  return static_cast<uint32_t>(member.predictor->lane()) +
         (member.remake ? kLanes : 0);
}

}  // namespace

class PrefetchEngine::Sink final : public PredictionSink {
 public:
  Sink(PrefetchEngine& engine, PredictorId source, Time now)
      : engine_(engine), source_(source), now_(now) {}

  void Propose(const Prediction& prediction) override {
    engine_.Route(prediction, source_, now_);
  }

 private:
  PrefetchEngine& engine_;
  PredictorId source_;
  Time now_;
};

PrefetchEngine::PrefetchEngine(std::vector<NamedPredictor> predictors,
                               bool has_ssd)
    : has_ssd_(has_ssd),
      predictors_(std::move(predictors)),
      queue_(kQueueCapacity) {
  Bytes largest;
  for (const NamedPredictor& member : predictors_.members()) {
    if (member.predictor->lane() != Lane::kInlineOnly) {
      largest = std::max(largest, member.predictor->memory());
    }
  }
  for (const NamedPredictor& member : predictors_.members()) {
    const Lane lane = member.predictor->lane();
    if (lane != Lane::kInlineOnly || member.remake) {
      EnsureLearner(PredictorSet::OwnerOf(lane), largest);
    }
  }
  Welcome(static_cast<PredictorMask>((1U << predictors_.size()) - 1));
}

void PrefetchEngine::EnsureLearner(Lane lane, Bytes predictor_memory) {
  if (std::ranges::count(learners_, lane, &Learner::lane) > 0) return;
  learners_.push_back(
      std::make_unique<Learner>(lane, predictors_, predictor_memory));
}

void PrefetchEngine::Replace(std::vector<NamedPredictor>& predictors) {
  for (const NamedPredictor& member : predictors) {
    EnsureLearner(PredictorSet::OwnerOf(member.predictor->lane()),
                  member.predictor->memory());
  }
  EnsureLearner(Lane::kMiner, Bytes(0));
  predictors_.Replace(predictors);
  Welcome(predictors_.Admit());
}

// Also takes note of those who have left.
void PrefetchEngine::Welcome(PredictorMask newcomers) {
  listed_ = arbitrated_ = 0;
  for (PredictorId id; id.value() < predictors_.size(); ++id) {
    const NamedPredictor& member = predictors_[id];
    if (!predictors_.IsListed(id)) {
      if (arbiter_) arbiter_->Enrol(id, Bytes(0));
      continue;
    }
    listed_ |= PredictorMaskOf(id);
    if (member.is_arbitrated()) arbitrated_ |= PredictorMaskOf(id);
    if ((newcomers & PredictorMaskOf(id)) == 0) continue;
    if (member.is_arbitrated() && !arbiter_) {
      arbiter_ = std::make_unique<Arbiter>(has_ssd_);
    }
    if (arbiter_) arbiter_->Enrol(id, member.score_memory);
    Account& account = accounts_[id.value()];
    account.backoff = {member.predictor->memory(), reads_needed_,
                       account.saved_seeks};
    account.rank = RankOf(member);
  }
}

void PrefetchEngine::Observe(const Access& access) {
  if (Ignores(access)) return;
  if (access.NeedsPredicting()) {
    hits_to_show_ =
        std::min(hits_to_show_ + kHitsPerNeededRead, kMostHitsInARow);
    if (++reads_needed_ % kReadsPerReview == 0) ReviewBackoffs();
  } else if (IsRationed(access)) {
    --hits_to_show_;
  }
  if (is_arbitrated() && cache_ != nullptr) arbiter_->Observe(access, *cache_);
  for (PredictorId id; id.value() < predictors_.size(); ++id) {
    if (!IsAtHand(id)) continue;
    Sink sink(*this, id, access.time);
    predictors_[id].predictor->Observe(access, sink);
  }
  if (arbiter_) arbiter_->EndRequest();
  for (const auto& learner : learners_) learner->Offer(access);
}

void PrefetchEngine::Route(const Prediction& prediction, PredictorId source,
                           Time now) {
  if (!predictors_.IsPresent(source) || !predictors_.IsListed(source)) return;
  if (!predictors_[source].is_arbitrated()) {
    queue_.Push({prediction, source}, now);
  } else if (cache_ != nullptr) {
    arbiter_->Weigh(prediction, source, *cache_);
  }
}

void PrefetchEngine::ReviewBackoffs() {
  if (lent_ != 0) return;
  for (PredictorId id; id.value() < predictors_.size(); ++id) {
    if (!predictors_.IsListed(id) || !predictors_[id].remake) continue;
    Account& account = accounts_[id.value()];
    if (!account.backoff.Review(reads_needed_, account.saved_seeks)) {
      predictors_.Dismiss(id);
    } else {
      predictors_.Call(id);
    }
  }
}

void PrefetchEngine::CollectPredictions(Time now) {
  if (const PredictorMask newcomers = predictors_.Admit(); newcomers != 0) {
    Welcome(newcomers);
  }
  for (const auto& learner : learners_) {
    while (const std::optional<QueuedPrefetch> next =
               learner->TakePrediction()) {
      Route(*next, next->source, now);
    }
  }
}

PrefetchEngine::Forecaster PrefetchEngine::forecaster() const {
  for (PredictorId id; id.value() < predictors_.size(); ++id) {
    if (!IsAtHand(id) || !predictors_.IsListed(id)) continue;
    if (RegionForecast* forecast = predictors_[id].predictor->forecast()) {
      return {forecast, id};
    }
  }
  return {};
}

void PrefetchEngine::NoteEvictedUnused(PredictorId id, Blocks block) {
  if (IsAtHand(id)) predictors_[id].predictor->OnEvictedUnused(block);
}

void PrefetchEngine::Credit(PredictorMask proposers, double seconds,
                            double seek) {
  Account* cheapest = nullptr;
  ForEachBit(proposers, [&](uint32_t i) {
    if (cheapest == nullptr || accounts_[i].rank < cheapest->rank) {
      cheapest = &accounts_[i];
    }
  });
  if (cheapest == nullptr) return;
  cheapest->saved_seconds += seconds;
  cheapest->saved_seeks += seconds / seek;
}

const NamedPredictor* PrefetchEngine::Lend(PredictorId id) {
  if (!predictors_.IsPresent(id) || predictors_.IsOutdated(id)) return nullptr;
  lent_ |= PredictorMaskOf(id);
  return &predictors_[id];
}

Bytes PrefetchEngine::memory() const {
  Bytes total = arbiter_ ? PendingPrefetches::memory() : Bytes(0);
  for (const auto& learner : learners_) total += learner->memory();
  for (PredictorId id; id.value() < predictors_.size(); ++id) {
    if (predictors_.IsPresent(id)) total += predictors_[id].predictor->memory();
    if (predictors_.IsListed(id)) {
      total += Arbiter::MemoryFor(predictors_[id].score_memory, has_ssd_);
    }
  }
  return total;
}

PrefetchStats PrefetchEngine::Stats() const {
  PrefetchStats stats = {.queued = queue_.size(),
                         .predictions_dropped = queue_.dropped()};
  if (arbiter_) {
    stats.queued += arbiter_->pending().spans();
    stats.predictions_dropped += arbiter_->pending().dropped();
  }
  for (PredictorId id; id.value() < predictors_.size(); ++id) {
    if (!predictors_.IsListed(id)) continue;
    const Account& account = accounts_[id.value()];
    const bool present = predictors_.IsPresent(id);
    stats.predictors.push_back(
        {account.counts, predictors_[id].name,
         present ? predictors_[id].predictor->memory() : Bytes(0),
         account.saved_seconds, !present});
  }
  for (const auto& learner : learners_) {
    stats.predictions_dropped += learner->predictions_dropped();
    stats.accesses_dropped += learner->accesses_dropped();
  }
  return stats;
}

}  // namespace prefetchd
