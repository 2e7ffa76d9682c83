#include <algorithm>
#include <array>
#include <memory>
#include <numeric>
#include <string>
#include <vector>

#include "predictors/hub_workload.h"
#include "predictors/registry.h"
#include "predictors/stallable.h"
#include "prefetch/runtime/learner_thread.h"
#include "sim/workloads.h"
#include "support/proposals.h"

namespace prefetchd {
namespace {

// What every miner must do, on synthetic workloads.
class MinerTest : public testing::TestWithParam<std::string> {
 protected:
  static constexpr size_t kStreams = 3;
  static constexpr size_t kLength = 600;

  // Gives each stream a new scattered sequence, from the same blocks.
  void Plant() {
    std::iota(items_.begin(), items_.end(), 1);
    for (size_t i = items_.size(); i > 1; --i) {
      std::swap(items_[i - 1], items_[random_.Below(i)]);
    }
  }

  // The streams take turns in bursts, among a fifth as many reads of noise.
  void Append(int passes) {
    for (int pass = 0; pass < passes; ++pass) {
      std::array<size_t, kStreams> done{};
      while (std::ranges::min(done) < kLength) {
        const size_t stream = random_.Below(kStreams);
        for (uint64_t burst = 1 + random_.Below(8);
             burst > 0 && done[stream] < kLength; --burst) {
          reads_.push_back(
              InBlocks(items_[stream * kLength + done[stream]++] * 1000));
          if (random_.OneIn(5)) {
            reads_.push_back(InBlocks((1 << 24) + random_.Below(1 << 30)));
          }
        }
      }
    }
  }

  // The cache holds less than a third of the planted blocks.
  SimResult Play() const {
    return Simulate(ReadsOf(reads_), {MiB(4), {}, kLruEviction, {GetParam()}},
                    {.disk = kInstantDisk, .predictor_memory = MiB(1) * 3 / 2});
  }

  // The share of one more pass's planted reads that hit.
  double NextPass() {
    const uint64_t before = Play().stats.reads.hits();
    Append(1);
    return static_cast<double>(Play().stats.reads.hits() - before) /
           (kStreams * kLength);
  }

  static std::vector<NamedPredictor> Make() {
    return MakePredictors({GetParam()}, kMinPredictorMemory);
  }

  Random random_{1};
  std::array<uint64_t, kStreams * kLength> items_{};
  std::vector<ByteRange> reads_;
};

TEST_P(MinerTest, FindsPlantedPatternsAndRelearnsThem) {
  Plant();
  Append(4);
  const double learned = NextPass();
  Plant();
  const double changed = NextPass();
  Append(5);
  const double relearned = NextPass();
  EXPECT_GT(learned, 0.8);
  EXPECT_LT(changed, 0.4);
  EXPECT_GT(relearned, 0.8);
}

TEST_P(MinerTest, IssuesAlmostNothingOnUniformRandomReads) {
  reads_.resize(60000);
  for (ByteRange& read : reads_) read = InBlocks(random_.Below(1 << 18));
  const uint64_t issued = Play().stats.prefetch.predictors.front().issued;
  EXPECT_LT(issued, reads_.size() / 100);
}

TEST_P(MinerTest, LearnsBesideAHubWithinItsBudget) {
  HeapMeter heap;
  HubWorkload workload;
  size_t proposed = 0;
  {
    const HeapMeter::Scope scope(heap);
    const std::vector<NamedPredictor> made = Make();
    Predictor& miner = *made.front().predictor;
    for (int i = 0; i < 45000; ++i) {
      const Access access = workload.Next();
      Proposals proposals;
      miner.Observe(access, proposals);
      miner.Learn({&access, 1}, proposals);
      if (access.extent != BlocksAt(0)) proposed += proposals.extents.size();
    }
  }
  EXPECT_GT(proposed, 3000);
  EXPECT_LE(heap.peak(), kMinPredictorMemory);
}

TEST_P(MinerTest, KeepsPredictingWhileItsThreadHangs) {
  std::vector<NamedPredictor> made = Make();
  auto wrapper = std::make_unique<Stallable>(std::move(made.front().predictor));
  Stallable& miner = *wrapper;
  made.front().predictor = std::move(wrapper);
  PrefetchEngine engine(std::move(made));
  const auto loop = [&](int reads) {
    for (int i = 0; i < reads; ++i) {
      engine.Observe({Time(10ms * i), BlocksAt(i % 100 * 1000)});
    }
  };
  loop(1000);
  engine.learners().front()->Step();

  miner.Stall();
  const LearnerThread thread(*engine.learners().front(), 1, [] {});
  loop(1);
  miner.AwaitStall();
  loop(20000);
  EXPECT_GT(engine.Stats().accesses_dropped, 0);
  EXPECT_THAT(ProposalsFor(miner, {.extent = BlocksAt(50000)}),
              testing::Contains(BlocksAt(51000)));
  miner.Release();
}

INSTANTIATE_TEST_SUITE_P(All, MinerTest,
                         testing::Values("mithril", "kbp", "ktruss", "rules"),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace prefetchd
