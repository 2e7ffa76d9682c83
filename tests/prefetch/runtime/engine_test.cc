#include "prefetch/runtime/engine.h"

#include <latch>

#include "prefetch/runtime/learner_thread.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

// Predicts, in the background, the block after each access.
class Echo final : public Predictor {
 public:
  explicit Echo(Lane lane) : lane_(lane) {}

  Lane lane() const override { return lane_; }
  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {}
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override {
    for (const Access& access : accesses) {
      sink.Propose({BlockRange::At(access.extent.end, Blocks(1))});
    }
  }

 private:
  Lane lane_;
};

std::vector<NamedPredictor> Echoes(std::initializer_list<Lane> lanes) {
  std::vector<NamedPredictor> predictors;
  for (const Lane lane : lanes) {
    predictors.push_back({"echo", std::make_unique<Echo>(lane)});
  }
  return predictors;
}

TEST(PrefetchEngineTest, HasOneLearnerForEachLaneInUse) {
  const PrefetchEngine engine(
      Echoes({Lane::kInlineOnly, Lane::kMiner, Lane::kMiner, Lane::kModel}));
  EXPECT_EQ(engine.learners().size(), 2);
}

TEST(PrefetchEngineTest, CountsWhatALaggingLearnerMisses) {
  constexpr uint64_t kAccesses = 100000;
  PrefetchEngine engine(Echoes({Lane::kMiner}));
  for (uint64_t i = 0; i < kAccesses; ++i) {
    engine.Observe({.extent = BlocksAt(i)});
  }
  uint64_t learned = 0;
  while (const size_t count = engine.learners().front()->Step().accesses) {
    learned += count;
  }
  engine.CollectPredictions(Time());

  const PrefetchStats stats = engine.Stats();
  EXPECT_GT(stats.accesses_dropped, 0);
  EXPECT_EQ(learned + stats.accesses_dropped, kAccesses);
  EXPECT_EQ(stats.queued + stats.predictions_dropped, learned);
}

TEST(PrefetchEngineTest, AThreadsPredictionReachesTheQueue) {
  PrefetchEngine engine(Echoes({Lane::kInlineOnly, Lane::kModel}));
  std::latch predicted(1);
  const LearnerThread thread(*engine.learners().front(), 0.5,
                             [&] { predicted.count_down(); });
  engine.Observe({.extent = BlocksAt(7)});
  predicted.wait();
  engine.CollectPredictions(Time());

  const QueuedPrefetch queued =
      engine.queue().TakeBest(Time()).value_or(QueuedPrefetch());
  EXPECT_EQ(queued.extent, BlocksAt(8));
  EXPECT_EQ(queued.source, PredictorId(1));
}

}  // namespace
}  // namespace prefetchd
