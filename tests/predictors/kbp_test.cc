#include "predictors/kbp/kbp.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "predictors/registry.h"
#include "prefetch/api/association.h"
#include "support/proposals.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

constexpr uint32_t kVertices = 14;
using Matrix = std::array<std::array<uint32_t, kVertices>, kVertices>;

Matrix TrussNumbers(const TrussGraph& graph) {
  Matrix numbers{};
  for (uint32_t from = 0; from < kVertices; ++from) {
    for (const TrussGraph::Link& link : graph.LinksOf(from)) {
      numbers[from][link.neighbour] = link.truss;
    }
  }
  return numbers;
}

// Gives one edge that is in no (truss + 1)-truss its number, and removes it.
bool Peel(Matrix& left, Matrix& numbers, uint32_t truss) {
  for (uint32_t a = 0; a < kVertices; ++a) {
    for (uint32_t b = 0; b < a; ++b) {
      if (left[a][b] == 0) continue;
      uint32_t triangles = 0;
      for (uint32_t c = 0; c < kVertices; ++c) {
        if (left[a][c] != 0 && left[b][c] != 0) ++triangles;
      }
      if (triangles + 2 > truss) continue;
      numbers[a][b] = numbers[b][a] = truss;
      left[a][b] = left[b][a] = 0;
      return true;
    }
  }
  return false;
}

Matrix Decompose(Matrix edges) {
  Matrix numbers{};
  for (uint32_t truss = 2; edges != Matrix{};) {
    if (!Peel(edges, numbers, truss)) ++truss;
  }
  return numbers;
}

// Returns whether the graph took the change.
bool ChangeAtRandom(TrussGraph& graph, Random& random, uint32_t density) {
  const auto from = static_cast<uint32_t>(random.Below(kVertices));
  const auto to = static_cast<uint32_t>(
      (from + 1 + random.Below(kVertices - 1)) % kVertices);
  if (random.OneIn(60)) {
    graph.Isolate(from);
  } else if (graph.TrussOf({from, to}) != 0 && random.OneIn(density)) {
    graph.Disconnect({from, to});
    EXPECT_EQ(graph.TrussOf({to, from}), 0);
  } else {
    const bool connected = graph.Connect({from, to});
    EXPECT_EQ(graph.TrussOf({to, from}) != 0, connected);
    return connected;
  }
  return true;
}

TEST(TrussGraphTest, EqualsADecompositionFromScratchAfterEveryChange) {
  uint32_t largest = 0;
  for (uint32_t seed = 0; seed < 24; ++seed) {
    // Some graphs run out of room at a vertex, and some out of effort.
    const uint32_t effort = seed % 4 == 3 ? 4 : 100;
    TrussGraph graph(kVertices, seed % 3 == 2 ? 6 : kVertices, effort);
    Random random(seed);
    int refused = 0;
    for (int change = 0; change < 300; ++change) {
      if (!ChangeAtRandom(graph, random, 1 + seed % 7)) ++refused;
      const Matrix numbers = TrussNumbers(graph);
      ASSERT_EQ(numbers, Decompose(numbers)) << seed << ", change " << change;
      largest = std::max(largest, std::ranges::max(numbers[0]));
    }
    EXPECT_EQ(refused > 0, effort == 4) << seed;
  }
  EXPECT_GE(largest, 7);
}

void ConnectInOrder(TrussGraph& graph, const std::vector<uint32_t>& vertices) {
  for (size_t later = 0; later < vertices.size(); ++later) {
    for (size_t i = later > 4 ? later - 4 : 0; i < later; ++i) {
      graph.Connect({vertices[i], vertices[later]});
    }
  }
}

std::vector<uint32_t> TreeOf(const TrussGraph& graph, uint32_t root) {
  CommunityQuery query(graph, 100);
  const std::span<const uint32_t> tree = query.SpanningTree(root, 8);
  return {tree.begin(), tree.end()};
}

TEST(TrussGraphTest, ThePapersRingOfFiveIsAFiveTruss) {
  TrussGraph graph(kVertices, 8, 100);
  ConnectInOrder(graph, {1, 2, 3, 4, 5, 1, 2, 3, 4, 5});
  CommunityQuery query(graph, 100);
  EXPECT_EQ(query.LargestTruss(3), 5);
  EXPECT_EQ(query.Community(3).size(), 10);
  EXPECT_THAT(TreeOf(graph, 3), UnorderedElementsAre(4, 5, 1, 2));
}

TEST(TrussGraphTest, ThePapersEdgeInFourTrianglesIsStillInAFiveTruss) {
  TrussGraph graph(kVertices, 8, 100);
  ConnectInOrder(graph, {0, 1, 2, 3, 4, 5});
  int triangles = 0;
  graph.ForEachTriangle({1, 2}, [&](auto, auto) { ++triangles; });
  EXPECT_EQ(triangles, 4);
  EXPECT_EQ(graph.TrussOf({1, 2}), 5);
}

TEST(TrussGraphTest, ATreeFollowsDirectionsWithinTheLargestCommunity) {
  TrussGraph graph(kVertices, 12, 100);
  ConnectInOrder(graph, {0, 1, 2, 3, 4, 5, 6});
  ConnectInOrder(graph, {1, 7, 8});           // Less dense.
  ConnectInOrder(graph, {6, 9, 10, 11, 12});  // Shares no triangle.
  EXPECT_THAT(TreeOf(graph, 1), ElementsAre(2, 3, 4, 5, 6));
  EXPECT_THAT(TreeOf(graph, 8), IsEmpty());
}

TEST(SequentialFilterTest, KeepsTheEndsOfInterleavedRuns) {
  SequentialFilter filter({}, Blocks(3));
  std::vector<BlockRange> passed;
  const auto read = [&](uint64_t block) {
    const std::optional<BlockRange> due =
        filter.Add({.extent = BlocksAt(block)});
    if (due) passed.push_back(*due);
  };
  for (uint64_t i = 0; i < 50; ++i) {
    read(100 + i);
    read(500 + i);
  }
  for (uint64_t i = 1; i <= SequentialFilter::kDelay + 1; ++i) read(1000 * i);
  EXPECT_THAT(passed,
              ElementsAre(BlocksAt(100, 3), BlocksAt(500, 3), BlocksAt(149),
                          BlocksAt(549), BlocksAt(1000)));
}

TEST(KbpTunerTest, TheTriggerLeavesBothBounds) {
  KbpTuner tuner({});
  for (int round = 0; round < 2; ++round) {
    for (int i = 0; i < 500; ++i) tuner.NoteMissInGraph();
    EXPECT_EQ(tuner.trigger(), 1000);
    for (int i = 0; i < 500; ++i) tuner.NoteUsedPrefetch();
    EXPECT_EQ(tuner.trigger(), 1);
  }
}

TEST(KbpTunerTest, TheRateKeepsItsDirectionWhileTheHitRatioRises) {
  KbpTuner tuner({});
  const double first = tuner.learning_rate();
  tuner.EndInterval({0.1});
  EXPECT_DOUBLE_EQ(tuner.learning_rate(), first * 1.1);
  tuner.EndInterval({0.05});
  EXPECT_DOUBLE_EQ(tuner.learning_rate(), first * 1.1 * 0.95);
  tuner.EndInterval({0.15});
  EXPECT_DOUBLE_EQ(tuner.learning_rate(), first * 1.1 * 0.95 * 0.9);
}

TEST(KbpTunerTest, OnlyLastingWasteBringsDecay) {
  KbpTuner tuner({});
  for (int i = 0; i < 100; ++i) {
    ASSERT_EQ(tuner.EndInterval({0.8, i % 10 == 9 ? 0.9 : 0.1}),
              KbpTuner::Decay::kNone);
  }
  std::vector<KbpTuner::Decay> expected(31);
  expected[9] = KbpTuner::Decay::kStartSuccessor;
  expected[30] = KbpTuner::Decay::kSwitchToSuccessor;
  for (const KbpTuner::Decay decay : expected) {
    EXPECT_EQ(tuner.EndInterval({0.8, 0.1}), decay);
  }
}

TEST(KbpMinerTest, ASuccessorKnowsOnlyItsOwnTimeAndTakesTheMeanFrequency) {
  AssociationTable trees(KiB(64), 4);
  KbpMiner miner({}, KiB(256), trees);
  const auto loop = [&](uint64_t first, int passes) {
    for (int i = 0; i < 10 * passes; ++i) {
      miner.Record(BlocksAt(first + i % 10));
    }
  };
  loop(100, 5);
  miner.StartSuccessor();
  loop(200, 3);
  loop(300, 6);
  EXPECT_EQ(trees.Find(Blocks(100)).size, 4);

  miner.SwitchToSuccessor();
  EXPECT_EQ(miner.edge_threshold(), 5);
  EXPECT_EQ(trees.Find(Blocks(100)).size, 0);
  EXPECT_EQ(trees.Find(Blocks(200)).size, 0);
  EXPECT_EQ(Association::Unpack(trees.Find(Blocks(300)).store[0]).extent,
            BlocksAt(301));
}

class KbpTest : public testing::Test {
 protected:
  std::vector<BlockRange> Read(uint64_t block, Outcome outcome) {
    const Access access = {.extent = BlocksAt(block), .outcome = outcome};
    Proposals proposals;
    kbp_.Observe(access, proposals);
    kbp_.Learn({&access, 1}, proposals);
    return proposals.extents;
  }
  void Loop(uint64_t first, int passes) {
    for (int i = 0; i < 20 * passes; ++i) {
      Read(first + i % 20 * 100, Outcome::kMiss);
    }
  }

  Kbp kbp_{kMinPredictorMemory, {.sequential_filter = false, .interval = 10}};
};

TEST_F(KbpTest, HitsPrefetchOnlyWhilePrefetchesAreUsed) {
  Loop(0, 10);
  EXPECT_THAT(Read(0, Outcome::kHit), IsEmpty());
  EXPECT_EQ(Read(0, Outcome::kMiss).size(), 4);
  for (int i = 0; i < 200; ++i) {
    Read(0, Outcome::kMiss);
    for (const uint64_t next : {100, 200, 300, 400}) {
      Read(next, Outcome::kPrefetchHit);
    }
  }
  EXPECT_EQ(Read(0, Outcome::kHit).size(), 4);
}

TEST_F(KbpTest, AGraphWhosePrefetchesAreWastedIsReplaced) {
  Loop(0, 3);
  int reads = 0;
  for (uint64_t unique = 10000; reads < 1000; reads += 5) {
    const std::vector<BlockRange> proposed = Read(0, Outcome::kMiss);
    if (proposed.empty()) break;
    for (const BlockRange wrong : proposed) kbp_.OnEvictedUnused(wrong.begin);
    for (int i = 0; i < 4; ++i) Read(++unique, Outcome::kMiss);
  }
  EXPECT_NEAR(reads, 310, 10);
}

}  // namespace
}  // namespace prefetchd
