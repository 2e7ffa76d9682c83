#include "sim/metered_engine.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace prefetchd {

namespace {

// The engine's queue, and the objects that hold the predictors' tables.
constexpr Bytes kBookkeeping = KiB(24);

// A wide prefetch loses its blocks one by one, and reading the clock for each
// would take longer than the calls do.
constexpr int kEvictionsPerSample = 17;

// What passes between two readings of the clock with nothing between them.
Duration ClockOverhead() {
  const SystemClock clock;
  Duration least = Duration::max();
  for (int i = 0; i < 100; ++i) {
    const Time start = clock.Now();
    least = std::min(least, clock.Now() - start);
  }
  return least;
}

// What the cache allocates to act on a prediction is not the predictor's, and
// is freed where the meter would not see it.
class UnmeteredSink final : public PredictionSink {
 public:
  explicit UnmeteredSink(PredictionSink& inner) : inner_(inner) {}

  void Propose(const Prediction& prediction) override {
    const HeapMeter::Scope scope(ignored_);
    inner_.Propose(prediction);
  }

 private:
  PredictionSink& inner_;
  HeapMeter ignored_;
};

class MeteredPredictor final : public Predictor {
 public:
  MeteredPredictor(std::unique_ptr<Predictor> inner, HeapMeter& heap,
                   Duration& time)
      : inner_(std::move(inner)), heap_(heap), time_(time) {}

  ~MeteredPredictor() override {
    const HeapMeter::Scope scope(heap_);
    inner_.reset();
  }

  Lane lane() const override { return inner_->lane(); }
  Bytes memory() const override { return inner_->memory(); }
  RegionForecast* forecast() override { return inner_->forecast(); }

  void Observe(const Access& access, PredictionSink& sink) override {
    UnmeteredSink unmetered(sink);
    time_ += Measure([&] { inner_->Observe(access, unmetered); });
  }
  void OnEvictedUnused(Blocks block) override {
    if (++evictions_ % kEvictionsPerSample == 0) {
      time_ += kEvictionsPerSample *
               Measure([&] { inner_->OnEvictedUnused(block); });
    } else {
      const HeapMeter::Scope scope(heap_);
      inner_->OnEvictedUnused(block);
    }
  }
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override {
    UnmeteredSink unmetered(sink);
    time_ += Measure([&] { inner_->Learn(accesses, unmetered); });
  }
  std::optional<Time> alarm() const override { return inner_->alarm(); }
  void OnAlarm(Time now, PredictionSink& sink) override {
    UnmeteredSink unmetered(sink);
    time_ += Measure([&] { inner_->OnAlarm(now, unmetered); });
  }

 private:
  template <typename Call>
  Duration Measure(const Call& call) {
    const HeapMeter::Scope scope(heap_);
    const Time start = clock_.Now();
    call();
    return std::max(clock_.Now() - start - overhead_, Duration(0));
  }

  std::unique_ptr<Predictor> inner_;
  HeapMeter& heap_;
  Duration& time_;
  SystemClock clock_;
  const Duration overhead_ = ClockOverhead();
  uint64_t evictions_ = 0;
};

}  // namespace

MeteredEngine::MeteredEngine(
    const std::function<std::vector<NamedPredictor>()>& make, bool has_ssd) {
  const HeapMeter::Scope scope(heap_);
  std::vector<NamedPredictor> predictors = make();
  times_.resize(predictors.size());
  for (size_t i = 0; i < predictors.size(); ++i) {
    NamedPredictor& named = predictors[i];
    named.predictor = std::make_unique<MeteredPredictor>(
        std::move(named.predictor), heap_, times_[i]);
    if (!named.remake) continue;
    named.remake = [this, i, remake = std::move(named.remake)] {
      const HeapMeter::Scope again(heap_);
      return std::make_unique<MeteredPredictor>(remake(), heap_, times_[i]);
    };
  }
  engine_ = std::make_unique<PrefetchEngine>(std::move(predictors), has_ssd);
}

Bytes MeteredEngine::budget() const {
  if (times_.empty()) return Bytes(0);
  return (engine_->memory() + kBookkeeping).RoundUp(kBlockSize);
}

Bytes MeteredEngine::peak() const {
  return times_.empty() ? Bytes(0) : heap_.peak();
}

}  // namespace prefetchd
