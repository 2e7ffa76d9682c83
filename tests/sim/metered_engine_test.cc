#include "sim/metered_engine.h"

#include <string>

#include "gtest/gtest.h"
#include "prefetch/scoring/shadow_evaluator.h"

namespace prefetchd {
namespace {

// Takes memory whenever it is asked about a prediction.
class GreedyCache final : public CacheView {
 public:
  Prices prices() const override {
    return {.seek = 8e-3F, .transfer = 20e-6F, .space = 100e-6F, .stay = 3000};
  }
  Absent Review(Blocks /*origin*/, BlockMask blocks,
                PredictorMask /*proposers*/) override {
    taken.resize(MiB(16).value());
    return {.on_disk = blocks};
  }
  void ReadAhead(Blocks /*origin*/, BlockMask /*blocks*/,
                 PredictorMask /*proposers*/) override {}

  std::string taken;
};

class NextBlock final : public Predictor {
 public:
  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& access, PredictionSink& sink) override {
    taken_.resize(MiB(1).value());
    Prediction next;
    next.extent = {access.extent.end, access.extent.end + Blocks(1)};
    next.confidence = 1;
    next.deadline = Time::max();
    sink.Propose(next);
  }

 private:
  std::string taken_;
};

TEST(MeteredEngineTest, CountsThePredictorsMemoryAndNotTheCaches) {
  GreedyCache cache;
  MeteredEngine metered(
      [] {
        std::vector<NamedPredictor> predictors(1);
        predictors[0].predictor = std::make_unique<NextBlock>();
        predictors[0].score_memory = ShadowEvaluator::kLeastMemory;
        return predictors;
      },
      /*has_ssd=*/false);
  metered.engine().Attach(&cache);
  for (Blocks at; at < Blocks(1000); ++at) {
    metered.engine().Observe({.time = Time(), .extent = {at, at + Blocks(1)}});
  }
  ASSERT_FALSE(cache.taken.empty());
  EXPECT_GT(metered.peak(), MiB(1));
  EXPECT_LT(metered.peak(), MiB(2));
}

}  // namespace
}  // namespace prefetchd
