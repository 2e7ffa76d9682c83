// How long DRAM keeps the blocks of a prediction that asks for more time.

#include <memory>
#include <vector>

#include "sim/workloads.h"

namespace prefetchd {

namespace {

// Makes one proposal whenever block 0 is read.
class Scripted final : public Predictor {
 public:
  explicit Scripted(const Prediction& prediction) : prediction_(prediction) {}

  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& access, PredictionSink& sink) override {
    if (access.extent == BlocksAt(0)) sink.Propose(prediction_);
  }

 private:
  const Prediction prediction_;
};

// Whether block 7 hits after `script`, with 100 blocks of LRU cache. A number
// above 7 stands for that many reads of other blocks.
bool StillCached(Prediction prediction, const std::vector<uint64_t>& script) {
  prediction.extent = BlocksAt(7);
  prediction.deadline = Time::max();
  std::vector<ByteRange> reads;
  for (const uint64_t step : script) {
    if (step <= 7) reads.push_back(InBlocks(step));
    for (uint64_t i = 0; step > 7 && i < step; ++i) {
      reads.push_back(InBlocks(1000 + reads.size()));
    }
  }
  const auto hits = [&] {
    Simulation simulation(
        {.disk = kInstantDisk}, {KiB(416), {}, kLruEviction}, [&](Bytes) {
          std::vector<NamedPredictor> made;
          made.push_back({"test", std::make_unique<Scripted>(prediction)});
          return made;
        });
    return PlayAll(simulation, ReadsOf(reads)).value().stats.reads.hits();
  };
  const uint64_t before = hits();
  reads.push_back(InBlocks(7));
  return hits() > before;
}

TEST(RetentionTest, AnUnreadPrefetchGetsASecondChanceButNoThird) {
  EXPECT_TRUE(StillCached({}, {100, 0, 40}));
  EXPECT_FALSE(StillCached({}, {100, 0, 90}));
  EXPECT_TRUE(StillCached({.second_chance = true}, {100, 0, 90}));
  EXPECT_FALSE(StillCached({.second_chance = true}, {100, 0, 110}));
}

TEST(RetentionTest, PromotionKeepsAPredictedBlockThatIsCachedAlready) {
  EXPECT_FALSE(StillCached({}, {7, 80, 0, 80}));
  EXPECT_TRUE(StillCached({.promotes = true}, {7, 80, 0, 80}));
  EXPECT_FALSE(StillCached({}, {100, 0, 40, 0, 40}));
  EXPECT_TRUE(StillCached({.promotes = true}, {100, 0, 40, 0, 40}));
}

}  // namespace

}  // namespace prefetchd
