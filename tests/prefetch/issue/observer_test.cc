#include "support/volume_rig.h"
#include "volume/volume.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

class Witness final : public Predictor {
 public:
  explicit Witness(std::vector<BlockRange>& seen) : seen_(seen) {}

  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& access, PredictionSink& /*sink*/) override {
    seen_.push_back(access.extent);
  }

 private:
  std::vector<BlockRange>& seen_;
};

std::vector<NamedPredictor> WitnessOf(std::vector<BlockRange>& seen) {
  std::vector<NamedPredictor> predictors;
  predictors.push_back({"witness", std::make_unique<Witness>(seen)});
  return predictors;
}

TEST(ObserverTest, AHitIsAnsweredFirstAndStillSeenInItsPlace) {
  std::vector<BlockRange> seen;
  VirtualLoop loop;
  FakeDevice disk(loop.executor(), {MiB(1)});
  PrefetchEngine engine(WitnessOf(seen));
  Volume volume(loop.executor(), disk, std::nullopt, engine, {.dram = MiB(1)});
  const Buffer buffer(kBlockSize);
  const auto read = [&](uint64_t block) {
    return volume.Submit(
        {Op::kRead, kBlockSize * block, kBlockSize, buffer.span().data()});
  };
  EXPECT_OK(loop.Run(read(1)));
  seen.clear();

  EXPECT_TRUE(read(1).done());
  EXPECT_THAT(seen, testing::IsEmpty());
  EXPECT_OK(loop.Run(read(2)));
  EXPECT_THAT(seen, ElementsAre(BlocksAt(1), BlocksAt(2)));

  seen.clear();
  EXPECT_TRUE(read(2).done());
  loop.executor().RunReady();
  EXPECT_THAT(seen, ElementsAre(BlocksAt(2)));
  EXPECT_OK(loop.Run(volume.Stop()));
}

}  // namespace
}  // namespace prefetchd
