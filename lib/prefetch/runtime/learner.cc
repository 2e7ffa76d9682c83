#include "prefetch/runtime/learner.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

constexpr size_t kAccessesPerResult = 16;
constexpr size_t kBatchSize = 1024;

constexpr size_t kSmallestRing = 2048;
constexpr size_t kLargestRing = 16384;

size_t RingSizeFor(Bytes predictor_memory) {
  return std::clamp(std::bit_ceil(predictor_memory / Bytes(256)), kSmallestRing,
                    kLargestRing);
}

// A model may propose a whole job at once, however small it is.
size_t ResultsFor(Lane lane, size_t ring_size) {
  return (lane == Lane::kModel ? kLargestRing : ring_size) / kAccessesPerResult;
}

}  // namespace

class Learner::Sink final : public PredictionSink {
 public:
  Sink(Learner& learner, PredictorId source, Progress& progress)
      : learner_(learner), source_(source), progress_(progress) {}

  void Propose(const Prediction& prediction) override {
    progress_.predicted = true;
    if (!learner_.results_.TryPush({prediction, source_})) {
      ++learner_.predictions_dropped_;
    }
  }

 private:
  Learner& learner_;
  PredictorId source_;
  Progress& progress_;
};

Learner::Learner(Lane lane, PredictorSet& predictors, Bytes predictor_memory)
    : lane_(lane),
      predictors_(predictors),
      ring_size_(RingSizeFor(predictor_memory)),
      accesses_(ring_size_),
      results_(ResultsFor(lane, ring_size_)) {
  batch_.reserve(kBatchSize);
}

Bytes Learner::memory() const {
  return Bytes((ring_size_ + kBatchSize) * sizeof(Access) +
               ResultsFor(lane_, ring_size_) * sizeof(QueuedPrefetch));
}

void Learner::Offer(const Access& access) {
  if (!accesses_.TryPush(access)) ++accesses_dropped_;
}

std::optional<Time> Learner::OldestAccess() {
  if (!oldest_) oldest_ = accesses_.TryPop();
  if (!oldest_) return std::nullopt;
  return oldest_->time;
}

Learner::Progress Learner::Step(Time until) {
  batch_.clear();
  while (batch_.size() < kBatchSize) {
    if (!oldest_) oldest_ = accesses_.TryPop();
    if (!oldest_ || oldest_->time > until) break;
    batch_.push_back(*oldest_);
    oldest_.reset();
  }
  Progress progress = {batch_.size(), predictors_.Tend(lane_)};
  if (batch_.empty()) return progress;
  predictors_.ForEachLearningIn(lane_,
                                [&](PredictorId id, Predictor& predictor) {
                                  Sink sink(*this, id, progress);
                                  predictor.Learn(batch_, sink);
                                });
  return progress;
}

std::optional<Time> Learner::NextAlarm() const {
  std::optional<Time> next;
  predictors_.ForEachLearningIn(
      lane_, [&](PredictorId /*id*/, Predictor& predictor) {
        const std::optional<Time> alarm = predictor.alarm();
        if (alarm && (!next || *alarm < *next)) next = alarm;
      });
  return next;
}

bool Learner::RingAlarms(Time now) {
  // No predictor hears of a time before it has seen the accesses up to it.
  now = std::min(now, OldestAccess().value_or(now));
  Progress progress;
  predictors_.ForEachLearningIn(
      lane_, [&](PredictorId id, Predictor& predictor) {
        if (predictor.alarm().value_or(Time::max()) > now) return;
        Sink sink(*this, id, progress);
        predictor.OnAlarm(now, sink);
      });
  return progress.predicted;
}

}  // namespace prefetchd
