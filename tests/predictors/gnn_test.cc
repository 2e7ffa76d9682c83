#include "predictors/gnn/gnn.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <thread>
#include <vector>

#include "predictors/registry.h"
#include "sim/workloads.h"
#include "support/proposals.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr NetworkShape kSmall = {.classes = 20, .width = 21, .embedding = 16};

DeltaWindow RandomWindow(Random& random, uint64_t classes) {
  DeltaWindow window;
  for (DeltaClass& id : window) {
    id = static_cast<DeltaClass>(random.Below(classes));
  }
  return window;
}

// Two readers take turns, each with a stride of 7 blocks.
BlockRange Interleaved(uint64_t read) {
  return BlocksAt(read % 2 * 30003 + read / 2 * 7);
}

// Shows the predictor these reads, and returns what it makes of the last.
std::vector<BlockRange> Teach(Gnn& gnn, uint64_t first, uint64_t end) {
  Proposals proposals;
  for (uint64_t read = first; read < end; ++read) {
    const Access access = {Time(read * 1ms), Interleaved(read)};
    ProposalsFor(gnn, access);
    proposals.extents.clear();
    gnn.Learn({&access, 1}, proposals);
  }
  return proposals.extents;
}

TEST(GnnTest, HasNoMoreParametersThanThePaper) {
  EXPECT_LE(GraphNetwork::ParametersOf(kPaperShape), 174403);
}

TEST(GnnTest, EdgesAreWeightedAndNormalised) {
  DeltaWindow window;
  window.fill(5);
  Slide(window, 9);
  const WindowGraph graph(window);
  ASSERT_EQ(graph.nodes, 2);
  EXPECT_EQ(graph.class_of[0], 9);
  // With its self-loop, 5 leads to itself 31 times, and once to 9.
  EXPECT_FLOAT_EQ(graph.edges[1][1], 31 / std::sqrt(32.0F * 31));
  EXPECT_FLOAT_EQ(graph.edges[1][0], 1 / std::sqrt(32.0F * 2));
  EXPECT_FLOAT_EQ(graph.edges[0][0], 1 / std::sqrt(2.0F));
  EXPECT_EQ(graph.edges[0][1], 0);
}

TEST(GnnTest, GradientsMatchFiniteDifferences) {
  constexpr float kStep = 1e-3F;
  Random random(3);
  for (const Kernels& kernels : SupportedKernels()) {
    GraphNetwork network(kSmall, kernels);
    DeltaWindow window = RandomWindow(random, 9);
    if (kernels.name == std::string("portable")) window[1] = window[0];
    const auto loss = [&] { return network.AddExample(window, 4, 77); };
    const float middle = loss();
    const std::vector<float> gradients(network.gradients().begin(),
                                       network.gradients().end());
    int steep = 0;
    for (size_t i = 0; i < gradients.size(); ++i) {
      float& weight = network.weights()[i];
      const float original = std::exchange(weight, weight + kStep);
      const float above = (loss() - middle) / kStep;
      weight = original - kStep;
      const float below = (middle - loss()) / kStep;
      weight = original;
      // At a kink of ReLU the two sides differ, and the gradient is between.
      ASSERT_NEAR(gradients[i], (above + below) / 2,
                  1e-3 + std::abs(above - below) / 2)
          << kernels.name << ", weight " << i;
      if (std::abs(gradients[i]) > 0.01) ++steep;
    }
    EXPECT_GT(steep, 500);
  }
}

TEST(GnnTest, AllKernelsTrainToTheSameOutputs) {
  std::vector<float> first;
  for (const Kernels& kernels : SupportedKernels()) {
    GraphNetwork network(kPaperShape, kernels);
    Random random(5);
    for (uint32_t example = 1; example <= 8; ++example) {
      network.AddExample(RandomWindow(random, 1001), 7, example);
      if (example % 4 == 0) network.Update();
    }
    const std::span<const float> chances =
        network.Predict(RandomWindow(random, 1001));
    EXPECT_NEAR(std::accumulate(chances.begin(), chances.end(), 0.0), 1, 1e-4);
    EXPECT_EQ(std::ranges::max_element(chances) - chances.begin(), 7);
    if (first.empty()) first.assign(chances.begin(), chances.end());
    EXPECT_THAT(first, testing::Pointwise(testing::FloatNear(1e-4F), chances))
        << kernels.name;
  }
}

TEST(GnnTest, ClassesFollowTheWorkload) {
  DeltaVocabulary vocabulary(8);
  Random random(1);
  for (const int64_t base : {100, -900}) {
    for (int i = 0; i < 3000; ++i) {
      vocabulary.Count({base + i % 8, 1});
      vocabulary.Count({static_cast<int64_t>(random.Below(1 << 30)), 1});
    }
    std::vector<int64_t> offsets;
    for (DeltaClass id = 1; id <= 8; ++id) {
      offsets.push_back(vocabulary.MoveOf(id).value_or(Move()).delta - base);
    }
    EXPECT_THAT(offsets, testing::UnorderedElementsAre(0, 1, 2, 3, 4, 5, 6, 7));
  }
}

TEST(GnnTest, AForecastIsNeverReadHalfWritten) {
  const auto table = std::make_unique<ForecastTable>(1);
  table->Publish({1, 2}, {{-1, 1}, 1});
  const std::jthread writer([&] {
    for (uint32_t i = 0; i < 100000; ++i) {
      table->Publish({1, 2}, {{-1, i % 2 + 1}, i % 2 == 0 ? 1.0F : 0.0F});
    }
  });
  for (int i = 0; i < 100000; ++i) {
    if (const std::optional<Forecast> found = table->Find({1, 2})) {
      ASSERT_EQ(found->move.delta, -1);
      ASSERT_EQ(found->chance, found->move.length == 1 ? 1 : 0);
    }
  }
}

TEST(GnnTest, LearnsInterleavedStridesThatStrideCannot) {
  std::vector<ByteRange> reads(8000);
  for (size_t i = 0; i < reads.size(); ++i) reads[i] = BytesOf(Interleaved(i));
  const auto hit_ratio = [&](const char* name) {
    return Simulate(ReadsOf(reads),
                    {.cache_size = MiB(8), .predictors = {name}},
                    {.disk = kInstantDisk})
        .read_hit_ratio();
  };
  EXPECT_LT(hit_ratio("stride"), 0.01);
  EXPECT_GT(hit_ratio("gnn:classes=30"), 0.85);
}

TEST(GnnTest, StaysQuietOnRandomReads) {
  Gnn gnn(MiB(4), {.shape = kSmall});
  Random random(2);
  Proposals proposals;
  for (int i = 0; i < 2000; ++i) {
    const Access access = {.extent = BlocksAt(random.Below(1 << 16))};
    gnn.Observe(access, proposals);
    gnn.Learn({&access, 1}, proposals);
  }
  EXPECT_THAT(proposals.extents, IsEmpty());
}

TEST(GnnTest, LooksAheadAndDropsWhatTheReaderHasPassed) {
  Gnn gnn(MiB(4), {.depth = 4, .shape = kSmall});
  EXPECT_THAT(Teach(gnn, 0, 6000), ElementsAre(Interleaved(6003)));

  std::vector<Access> accesses;
  for (uint64_t read = 6000; read < 6006; ++read) {
    accesses.push_back({Time(read * 1ms), Interleaved(read)});
    ProposalsFor(gnn, accesses.back());
  }
  // It hears of four reads when two more have been served.
  Proposals proposals;
  gnn.Learn(std::span(accesses).first(4), proposals);
  EXPECT_THAT(proposals.extents,
              ElementsAre(Interleaved(6006), Interleaved(6007)));
}

TEST(GnnTest, PredictsAtOnceWhenRestored) {
  const GnnOptions options = {.depth = 1, .min_chance = 0.9F, .shape = kSmall};
  Gnn trained(MiB(4), options);
  Teach(trained, 0, 6000);
  const std::string saved = trained.Save();

  Gnn restored(MiB(4), options);
  ASSERT_OK(restored.Restore(saved));
  EXPECT_EQ(restored.Save(), saved);
  EXPECT_THAT(Teach(restored, 0, 40), ElementsAre(Interleaved(40)));
  Gnn fresh(MiB(4), options);
  EXPECT_THAT(Teach(fresh, 0, 40), IsEmpty());

  std::string shapeless = saved;
  shapeless[12] = 17;  // The size of an embedding.
  const std::string cut = saved.substr(0, saved.size() - 4);
  for (const std::string& bad :
       {cut, cut + "\xff\xff\xff\x7f", saved + "x", shapeless}) {
    EXPECT_THAT(Gnn(MiB(4), options).Restore(bad), FailsWith("damaged"));
  }
}

// What the first release saved with its default options, after two readers.
std::string SavedAtPaperShape() {
  Gnn gnn(MiB(4), {.depth = 1, .shape = kPaperShape});
  Teach(gnn, 0, 3000);
  return gnn.Save();
}

TEST(GnnTest, ALargerSavedNetworkIsKeptIfItFitsAndElseTeachesTheSmallOne) {
  const std::string saved = SavedAtPaperShape();
  const GnnOptions options = {.depth = 1, .min_chance = 0.9F};

  Gnn roomy(MiB(4), options);
  ASSERT_OK(roomy.Restore(saved));
  EXPECT_TRUE(roomy.Save() == saved);
  EXPECT_GT(roomy.memory(), MiB(2));
  EXPECT_THAT(Teach(roomy, 0, 40), ElementsAre(Interleaved(40)));

  Gnn small(KiB(128), options);
  ASSERT_OK(small.Restore(saved));
  EXPECT_LE(small.memory(), KiB(128));
  EXPECT_THAT(Teach(small, 0, 40), ElementsAre(Interleaved(40)));
  Gnn fresh(KiB(128), options);
  EXPECT_THAT(Teach(fresh, 0, 40), IsEmpty());

  Gnn chosen(MiB(4), {.depth = 1, .min_chance = 0.9F, .shape = kSmall});
  ASSERT_OK(chosen.Restore(saved));
  EXPECT_LT(chosen.memory(), KiB(128));
  EXPECT_THAT(Teach(chosen, 0, 40), ElementsAre(Interleaved(40)));
}

TEST(GnnTest, TheDefaultNetworkFitsWholeInItsLeastShare) {
  EXPECT_EQ(Gnn(KiB(128)).memory(), Gnn(MiB(64)).memory());
  EXPECT_LE(Gnn(KiB(128)).memory(), KiB(128));
}

TEST(GnnTest, PlainHitsDoNotBreakASeries) {
  Gnn gnn(MiB(1), {.depth = 1});
  Teach(gnn, 0, 2000);
  const Access hit = {Time(2s), BlocksAt(999999), false, Outcome::kHit};
  Proposals proposals;
  gnn.Observe(hit, proposals);
  gnn.Learn({&hit, 1}, proposals);
  EXPECT_THAT(proposals.extents, IsEmpty());
  EXPECT_THAT(ProposalsFor(gnn, {Time(2s), Interleaved(2000)}),
              ElementsAre(Interleaved(2001)));
}

TEST(GnnTest, TrainsRarelyOnRandomReadsAndWakesUpForAPattern) {
  Gnn gnn(MiB(1), {.depth = 1});
  Random random(2);
  Proposals proposals;
  int trained = 0;
  for (int round = 0; round < 200; ++round) {
    const std::string before = gnn.Save();
    for (int i = 0; i < 64; ++i) {
      const Access access = {.extent = BlocksAt(random.Below(1 << 30))};
      gnn.Learn({&access, 1}, proposals);
    }
    if (round >= 100 && gnn.Save() != before) ++trained;
  }
  EXPECT_GT(trained, 0);
  EXPECT_LT(trained, 10);
  EXPECT_THAT(Teach(gnn, 0, 600), ElementsAre(Interleaved(600)));
}

TEST(GnnTest, FetchesABurstInThePauseBeforeIt) {
  std::vector<TraceRequest> requests(4800);
  for (uint64_t read = 0; read < requests.size(); ++read) {
    requests[read] = {read / 24 * 1s, Op::kRead, BytesOf(Interleaved(read))};
  }
  const auto hit_ratio = [&](const char* name) {
    return Simulate(requests, {.cache_size = MiB(8), .predictors = {name}}, {})
        .read_hit_ratio();
  };
  EXPECT_GT(hit_ratio("gnn"), 0.8);
  EXPECT_LT(hit_ratio("gnn:depth=4"), 0.5);
}

TEST(ModelsTest, KeepToTheirMemory) {
  for (const char* list :
       {"gnn,bnp", "gnn:classes=16000:width=1024", "gnn:classes=1:width=1024",
        "gnn:classes=16000:width=1",
        "bnp:bins=200:history=65536:max_states=255"}) {
    for (const Bytes memory : {kMinPredictorMemory, MiB(5)}) {
      // The simulator fails if they take more than they have asked for.
      const SimResult result =
          Simulate(MixedTrace(20),
                   {.cache_size = MiB(16),
                    .predictors = ParsePredictorList(list).value()},
                   {.predictor_memory = memory});
      for (const auto& predictor : result.stats.prefetch.predictors) {
        EXPECT_LE(predictor.memory, memory) << list;
      }
    }
  }
}

}  // namespace
}  // namespace prefetchd
