// The parts of the Bayesian preloader. bnp_jobs_test.cc has the whole.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <vector>

#include "benchmarks/drawn_slices.h"
#include "predictors/bnp/decoder.h"
#include "predictors/bnp/extent_map.h"
#include "predictors/bnp/plan.h"
#include "predictors/bnp/run_index.h"
#include "sim/workloads.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr uint32_t kSlices = 400;

// Twice as many as are trained on.
DrawnSlices Drawn(uint64_t seed) {
  DrawnSlices drawn = {.states = 4, .bins = 10, .active_bins = 4};
  drawn.Draw(size_t{2} * kSlices, seed);
  return drawn;
}

Sampler Trained(const DrawnSlices& drawn, Covariance covariance) {
  Sampler sampler({.bins = drawn.bins,
                   .slices = kSlices,
                   .states = 16,
                   .covariance = covariance});
  for (size_t i = 0; i < kSlices; ++i) sampler.Append(drawn.Row(i));
  for (int sweep = 0; sweep < 100; ++sweep) sampler.Sweep(kSlices);
  return sampler;
}

// The sampler's name for each true state, by majority.
std::vector<StateId> NamesOf(const DrawnSlices& drawn, const Sampler& sampler) {
  std::vector<std::map<StateId, int>> votes(drawn.states);
  for (size_t i = sampler.begin(); i < sampler.end(); ++i) {
    ++votes[drawn.path[i]][sampler.StateOf(i)];
  }
  std::vector<StateId> names(drawn.states);
  for (size_t state = 0; state < names.size(); ++state) {
    names[state] =
        std::ranges::max_element(votes[state], {}, [](const auto& vote) {
          return vote.second;
        })->first;
  }
  return names;
}

using RecoveryTest = testing::TestWithParam<uint64_t>;
INSTANTIATE_TEST_SUITE_P(Seeds, RecoveryTest, testing::Values(1, 2, 3));

TEST_P(RecoveryTest, FindsStatesTransitionsAndActiveBins) {
  const DrawnSlices drawn = Drawn(GetParam());
  const Sampler sampler = Trained(drawn, Covariance::kSparse);
  EXPECT_EQ(sampler.states_in_use(), drawn.states);
  const std::vector<StateId> names = NamesOf(drawn, sampler);
  double shared = 0;
  for (uint32_t state = 0; state < drawn.states; ++state) {
    const auto chance = [&](uint32_t to) {
      return sampler.transitions().Chance(names[state], names[to % 4]);
    };
    EXPECT_NEAR(chance(state), DrawnSlices::kStayChance, 0.12);
    EXPECT_NEAR(chance(state + 1), 1 - DrawnSlices::kStayChance, 0.12);
    const uint32_t first = drawn.FirstBin(state);
    EXPECT_LT(sampler.counts().PairRate(names[state], first, first + 2), 2);
    shared += sampler.counts().PairRate(names[state], first, first + 1) +
              sampler.counts().PairRate(names[state], first + 2, first + 3);
    for (uint32_t bin = 0; bin < drawn.bins; ++bin) {
      EXPECT_EQ(sampler.counts().IsActive(names[state], bin),
                drawn.IsActive(state, bin));
    }
  }
  EXPECT_NEAR(shared / 8, DrawnSlices::kPairRate, 1);

  for (size_t last = kSlices + 4; last < kSlices + 40; ++last) {
    const StateForecast forecast = ForecastState(
        sampler, std::span(drawn.counts)
                     .subspan((last - 3) * drawn.bins, size_t{4} * drawn.bins));
    EXPECT_EQ(forecast.current, names[drawn.path[last]]);
    EXPECT_EQ(forecast.next, names[(drawn.path[last] + 1) % 4]);
  }
}

TEST(SamplerTest, SharedCountsExplainHeldOutSlicesBetter) {
  const DrawnSlices drawn = Drawn(1);
  const auto held_out = [&](Covariance covariance) {
    std::mt19937_64 random(drawn.bins);
    return LogLikelihood(Trained(drawn, covariance),
                         std::span(drawn.counts).last(drawn.counts.size() / 2),
                         4, random);
  };
  const double independent = held_out(Covariance::kIndependent);
  EXPECT_GT(held_out(Covariance::kFull), independent + 10);
  EXPECT_GT(held_out(Covariance::kSparse), independent + 10);
}

TEST(SamplerTest, TheChancesOfAllCountsAddUpToOne) {
  Sampler sampler({.bins = 3, .states = 1, .covariance = Covariance::kFull});
  for (int i = 0; i < 200; ++i) {
    const auto count = static_cast<BinCount>(i % 3);
    sampler.Append(std::array{count, count, count});
    sampler.Sweep(20);
  }
  std::mt19937_64 random(sampler.size());
  const auto chance = [&](int a, int b, int c) {
    const std::array counts = {static_cast<BinCount>(a),
                               static_cast<BinCount>(b),
                               static_cast<BinCount>(c)};
    return std::exp(LogEmission(sampler, 0, counts, 50, random));
  };
  double sum = 0;
  for (int i = 0; i < 512; ++i) sum += chance(i / 64, i / 8 % 8, i % 8);
  EXPECT_NEAR(sum, 1, 0.03);
  EXPECT_GT(chance(2, 2, 0),
            3 * chance(2, 0, 0) * chance(0, 2, 0) / chance(0, 0, 0));
}

TEST(SamplerTest, ASlidingHistoryForgets) {
  const DrawnSlices drawn = Drawn(1);
  Sampler sampler({.bins = 10, .slices = 30, .states = 8});
  const std::array<BinCount, 10> last = {60000, 60000, 0, 0, 0, 0, 0, 0, 7, 9};
  for (size_t i = 0; i < 130; ++i) {
    sampler.Append(i < 100 ? drawn.Row(i) : last);
    sampler.Sweep(30);
  }
  EXPECT_EQ(sampler.begin(), 100);
  EXPECT_EQ(sampler.states_in_use(), 1);
  std::array<BinCount, 10> counts{};
  sampler.CountsOf(100, counts);
  EXPECT_THAT(counts, testing::ElementsAreArray(last));
  EXPECT_EQ(sampler.counts().slices_in(sampler.StateOf(100)), 30);
}

// `count` single blocks with gaps between them.
std::vector<BlockRange> Scattered(uint64_t first, size_t count) {
  std::vector<BlockRange> extents(count);
  for (size_t i = 0; i < count; ++i) extents[i] = BlocksAt(first + 2 * i);
  return extents;
}

std::vector<BlockRange> Both(std::vector<BlockRange> some,
                             const std::vector<BlockRange>& more) {
  some.insert(some.end(), more.begin(), more.end());
  return some;
}

class HistoryTest : public testing::Test {
 protected:
  void AddSlice(const std::vector<BlockRange>& extents, StateId state = 0) {
    for (const BlockRange extent : extents) map_.Add(extent);
    index_.Append(Time(), map_.Open());
    sampler_.Append(std::array<BinCount, 2>{1, 1}, state);
    map_.CloseSlice([&](uint64_t slice) { return slice == awaited_; });
  }

  std::vector<BlockRange> PlanFor(uint64_t slice, float min_chance) {
    std::vector<BlockRange> extents;
    Plan(map_, index_, slice, min_chance).ForEachExtent([&](BlockRange extent) {
      extents.push_back(extent);
    });
    return extents;
  }

  Sampler sampler_{{.bins = 2, .slices = 100, .states = 2}};
  ExtentMap map_{512, sampler_};
  RunIndex index_{100, ExtentMap::SliceCapacity(512)};
  std::optional<uint64_t> awaited_;
};

TEST_F(HistoryTest, APlanHasWhatEnoughRunsReadInAddressOrder) {
  AddSlice({BlocksAt(90), BlocksAt(52, 2), BlocksAt(50, 2), BlocksAt(1),
            BlocksAt(70)});
  AddSlice({BlocksAt(7)});
  AddSlice({BlocksAt(90), BlocksAt(90), BlocksAt(51, 3), BlocksAt(70)});
  EXPECT_THAT(PlanFor(2, 0.5F), ElementsAre(BlocksAt(1), BlocksAt(50, 4),
                                            BlocksAt(70), BlocksAt(90)));
  EXPECT_THAT(PlanFor(2, 0.6F),
              ElementsAre(BlocksAt(51, 3), BlocksAt(70), BlocksAt(90)));
}

TEST_F(HistoryTest, APlanLeavesOutOtherWorkOfTheSameTime) {
  AddSlice(Both(Scattered(100, 10), Scattered(1000, 20)));
  AddSlice(Both(Scattered(100, 10), Scattered(2000, 20)));
  EXPECT_EQ(PlanFor(1, 0.5F), Scattered(100, 10));
}

TEST_F(HistoryTest, APlanJoinsARunThatWasCutInPieces) {
  for (uint64_t piece = 0; piece < 4; ++piece) {
    AddSlice(Scattered(100 + 16 * piece, 8));
  }
  AddSlice(Scattered(100, 32));
  EXPECT_EQ(PlanFor(4, 0.5F), Scattered(100, 32));
}

TEST_F(HistoryTest, BlocksThatAreAlwaysReadDoNotHideAnEarlierRun) {
  AddSlice(Both(Scattered(10, 4), Scattered(100, 12)));
  AddSlice(Both(Scattered(10, 4), Scattered(200, 12)));
  AddSlice(Both(Scattered(10, 4), Scattered(100, 12)));
  EXPECT_EQ(index_.EarlierRun(2, 0), 0);
  EXPECT_EQ(index_.EarlierRun(2, 1), std::nullopt);
}

TEST_F(HistoryTest, ABusyStateDoesNotCrowdOutARareOne) {
  AddSlice({BlocksAt(7)}, 1);
  for (int i = 0; i < 99; ++i) AddSlice(Scattered(100, 50));
  EXPECT_THAT(PlanFor(0, 1), ElementsAre(BlocksAt(7)));
  EXPECT_THAT(map_.ExtentsIn(1), IsEmpty());
  EXPECT_EQ(PlanFor(99, 1), Scattered(100, 32));
  AddSlice(Scattered(100, 50));
  EXPECT_THAT(map_.ExtentsIn(0), IsEmpty());
  EXPECT_EQ(PlanFor(100, 1), Scattered(100, 32));
}

TEST_F(HistoryTest, AnAwaitedSliceIsKeptAndAForgottenOneIsStillRecognised) {
  awaited_ = 1;
  for (uint64_t i = 1; i <= 50; ++i) AddSlice(Scattered(100 * i, 30));
  EXPECT_THAT(map_.ExtentsIn(0), IsEmpty());
  EXPECT_EQ(PlanFor(1, 1), Scattered(200, 30));
  AddSlice(Scattered(100, 30));
  EXPECT_EQ(index_.EarlierRun(50, 0), 0);
}

TEST_F(HistoryTest, AVeryLongExtentIsKeptWhole) {
  const BlockRange last = BlocksAt((uint64_t{1} << 47) - 300000, 300000);
  AddSlice({last, BlocksAt(last.begin.value() + 5, 200000)});
  EXPECT_THAT(PlanFor(0, 1), ElementsAre(last));
}

}  // namespace
}  // namespace prefetchd
