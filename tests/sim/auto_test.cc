// The default predictors as a whole, on synthetic workloads and virtual time.

#include <array>

#include "predictors/registry.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

constexpr uint64_t kDiskBlocks = 1 << 26;

SimResult Play(const std::vector<TraceRequest>& trace, const char* predictors,
               const SimSetting& setting = {}) {
  return Simulate(trace,
                  {.cache_size = MiB(16),
                   .predictors = ParsePredictorList(predictors).value()},
                  setting);
}

double MeanRead(const SimResult& result) {
  return ToSeconds(result.stats.read_latency.Mean());
}

// Mean read latency, as a part of that without prefetch.
double Ratio(const std::vector<TraceRequest>& trace,
             const char* predictors = "auto") {
  return MeanRead(Play(trace, predictors)) / MeanRead(Play(trace, "none"));
}

// Groups of four scattered reads within `width` blocks.
std::vector<TraceRequest> Clusters(uint64_t width, Duration gap) {
  Random random(1);
  uint64_t base = 0;
  return Reads(2000, gap, [&](uint64_t i) {
    if (i % 4 == 0) base = random.Below(kDiskBlocks);
    return InBlocks(base + random.Below(width));
  });
}

TEST(AutoTest, CostsNothingOnRandomRequests) {
  for (const Duration gap : {0ms, 2ms, 20ms}) {
    Random random(1);
    std::vector<TraceRequest> trace = Reads(2000, gap, [&](uint64_t) {
      return InBlocks(random.Below(kDiskBlocks), 2);
    });
    EXPECT_LT(Ratio(trace), 1.01);

    for (TraceRequest& request : trace) {
      request.op = random.OneIn(5) ? Op::kRead : Op::kWrite;
    }
    const SimResult none = Play(trace, "none");
    const SimResult with = Play(trace, "auto");
    EXPECT_LT(MeanRead(with), MeanRead(none) * 1.01);
    EXPECT_LT(with.stats.write_latency.Mean(),
              none.stats.write_latency.Mean() * 1.01);
  }
}

// One read in five lands 370 blocks after an earlier one. The moment after that
// success is the worst for a guess, since no second one follows.
TEST(AutoTest, StopsGuessesThatAreNeverRead) {
  constexpr std::array<int64_t, 5> kCycle = {3100, -6662, 8942, -8572, 8256};
  int64_t at = 1'000'000;
  const SimResult result =
      Play(Reads(4000, 20ms,
                 [&](uint64_t i) { return InBlocks(at += kCycle[i % 5], 2); }),
           "nearby");
  const PrefetchCounts& counts = result.stats.prefetch.predictors.front();
  EXPECT_LE(counts.issued, 1600 * counts.used + 20'000);
}

TEST(AutoTest, FindsTheWidthThatAWorkloadNeeds) {
  const SimResult narrow = Play(Clusters(8, 0ms), "auto");
  const SimResult wide = Play(Clusters(96, 0ms), "auto");
  EXPECT_LT(narrow.stats.disk.bytes_read * 4, wide.stats.disk.bytes_read);
  for (const char* fixed : {"around:64k", "around:256k", "around:1m"}) {
    EXPECT_LT(MeanRead(narrow), MeanRead(Play(Clusters(8, 0ms), fixed)))
        << fixed;
    EXPECT_LT(MeanRead(wide), MeanRead(Play(Clusters(96, 0ms), fixed)))
        << fixed;
  }
}

TEST(AutoTest, ReadsAheadOfStreamsInEitherDirection) {
  EXPECT_LT(Ratio(Reads(2000, 0ms,
                        [](uint64_t i) {
                          return InBlocks((i % 4 << 22) + i / 4 * 4, 4);
                        })),
            0.1);
  EXPECT_LT(
      Ratio(Reads(2000, 0ms,
                  [](uint64_t i) { return InBlocks(kDiskBlocks - i * 4, 4); })),
      0.1);
}

TEST(AutoTest, ALoneStreamIsNotServedInLongStalls) {
  const auto trace =
      Reads(1000, 0ms, [](uint64_t i) { return InBlocks(i * 32, 32); });
  const SimResult result = Play(trace, "auto");
  EXPECT_LT(MeanRead(result), MeanRead(Play(trace, "none")) * 1.01);
  EXPECT_LT(result.stats.read_latency.Percentile(99), 2ms);
}

// Five times over, 600 scattered reads that are more than the cache holds. Each
// time a tenth are left out, and as many strangers come between them.
std::vector<TraceRequest> RepeatedSequence(Duration gap) {
  Random noise(2);
  return Reads(3000, gap, [&](uint64_t i) {
    Random place(i % 600);
    return InBlocks((noise.OneIn(10) ? noise : place).Below(kDiskBlocks), 16);
  });
}

TEST(AutoTest, ReplaysASequenceThatRecursRoughly) {
  const std::vector<TraceRequest> trace = RepeatedSequence(12ms);
  const SimConfig config = {MiB(16), {}, kLruEviction, {"replay"}};
  EXPECT_GT(Simulate(trace, config).read_hit_ratio(), 0.55);
  EXPECT_LT(Ratio(trace), 0.7);
}

TEST(AutoTest, DoesNotSeekAheadOnADiskThatIsNeverIdle) {
  EXPECT_LT(Ratio(RepeatedSequence(0ms)), 1.12);
}

TEST(AutoTest, RemembersWhichPartsOfARegionWereUsed) {
  // Regions come in a new order each time, and each has its own four extents.
  Random order(3);
  uint64_t region = 0;
  const auto trace = Reads(8000, 10ms, [&](uint64_t i) {
    if (i % 4 == 0) region = order.Below(400);
    return InBlocks(region * 100'000 + Random(region * 4 + i % 4).Below(240),
                    8);
  });
  const SimResult result = Play(trace, "nearby");
  const SimResult blind = Play(trace, "around:1m");
  EXPECT_LT(MeanRead(result), MeanRead(blind) * 0.7);
  EXPECT_GT(result.precision(), blind.precision().value_or(1) * 1.5);
}

TEST(AutoTest, KeepsAHotSetBesideWideReads) {
  Random random(4);
  const std::vector<TraceRequest> trace = Clusters(96, 5ms);
  std::vector<TraceRequest> mixed;
  for (const TraceRequest& request : trace) {
    mixed.push_back(request);
    for (int i = 0; i < 4; ++i) {
      mixed.push_back(
          {request.time, Op::kRead, InBlocks(random.Below(1000) * 5000)});
    }
  }
  // The hot set's first reads, the first of each cluster, and a margin.
  EXPECT_LT(Play(mixed, "auto").stats.reads.miss, 1000 + 500 + 500);
}

TEST(AutoTest, TheSavingsAddUpToTheTimeSaved) {
  for (const auto& trace : {Clusters(96, 0ms), Clusters(8, 5ms)}) {
    for (const char* predictors : {"auto", "ahead:4m"}) {
      const SimResult result = Play(trace, predictors);
      double earned = 0;
      for (const auto& one : result.stats.prefetch.predictors) {
        earned += one.saved_seconds;
      }
      const double saved = (MeanRead(Play(trace, "none")) - MeanRead(result)) *
                           static_cast<double>(trace.size());
      EXPECT_NEAR(earned, saved, std::abs(saved) / 10) << predictors;
    }
  }
}

TEST(AutoTest, ReadsLessWhereSeeksAreCheap) {
  const std::vector<TraceRequest> trace = Clusters(256, 0ms);
  const SimSetting flat = {.disk = SimpleDiskSpec{100us, 200e6}};
  const SimResult result = Play(trace, "auto", flat);
  EXPECT_LT(result.stats.disk.bytes_read * 10,
            Play(trace, "auto").stats.disk.bytes_read);
  EXPECT_LT(MeanRead(result), MeanRead(Play(trace, "none", flat)) * 1.1);
}

// Random reads, in which Mithril fails its trial, and then sixteen clients that
// each follow chains of six scattered reads.
TEST(AutoTest, AMinerComesBackWhenTheWorkloadSuitsIt) {
  constexpr uint64_t kRandomReads = 70'000;
  Random random(6);
  std::array<uint64_t, 16> next{};
  std::vector<TraceRequest> trace = Reads(130'000, 20ms, [&](uint64_t i) {
    if (i < kRandomReads) return InBlocks(random.Below(kDiskBlocks));
    uint64_t& step = next[random.Below(next.size())];
    if (step % 6 == 0) step = random.Below(500) * 6;
    return InBlocks(Random(step++).Below(kDiskBlocks), 4);
  });
  const auto mithril = [&] {
    return Play(trace, "mithril:arbiter=on", {.predictor_memory = MiB(1)})
        .stats.prefetch.predictors.front();
  };
  const PrefetchStats::OfPredictor at_the_end = mithril();
  EXPECT_FALSE(at_the_end.resting);
  EXPECT_GT(at_the_end.saved_seconds, 20);
  trace.resize(kRandomReads);
  EXPECT_TRUE(mithril().resting);
}

TEST(AutoTest, StaysWithinItsMemoryThroughRestsAndTrials) {
  Random random(5);
  const SimResult result =
      Play(Reads(70000, 0ms,
                 [&](uint64_t) { return InBlocks(random.Below(kDiskBlocks)); }),
           "auto+no-nearby");
  EXPECT_LE(result.predictor_peak, result.predictor_budget);
  EXPECT_EQ(result.stats.prefetch.predictors.front().saved_seconds, 0);
}

}  // namespace
}  // namespace prefetchd
