#include "sim/comparison.h"

#include "sim/plan.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

// Hands out `trace` a hundred requests at a time, and then `end`.
BatchReader InBatches(std::span<const TraceRequest> trace,
                      const absl::Status& end = {}) {
  return [trace, end](size_t, std::vector<TraceRequest>& batch) mutable {
    const auto front = trace.first(std::min<size_t>(trace.size(), 100));
    batch.assign(front.begin(), front.end());
    trace = trace.subspan(front.size());
    return batch.empty() ? end : absl::OkStatus();
  };
}

Plan TwoSizes() {
  return MakePlan({},
                  {.cache_sizes = {MiB(4), MiB(8)},
                   .predictor_lists = {{"amp", "mithril"}, {"around:64k"}}},
                  false, GiB(1))
      .value();
}

TEST(ComparisonTest, GivesWhatEachGivesAloneOnAnyNumberOfCores) {
  const std::vector<TraceRequest> trace = MixedTrace(1500);
  const Plan plan = TwoSizes();
  for (const size_t jobs : {1, 4}) {
    const std::vector<SimResult> results =
        Compare({}, plan.configs, jobs, InBatches(trace)).value();
    ASSERT_EQ(results.size(), 6);
    for (size_t i = 0; i < plan.asked_for; ++i) {
      const SimResult alone = Simulate(trace, plan.configs[i]);
      const SimResult plain = Simulate(trace, BaselineOf(plan.configs[i]));
      EXPECT_EQ(results[i].stats.read_latency.Mean(),
                alone.stats.read_latency.Mean());
      EXPECT_EQ(results[i].predictor_peak, alone.predictor_peak);
      EXPECT_EQ(results[i].extra_disk_traffic(),
                Ratio(alone.stats.disk.bytes_read.value(),
                      plain.stats.disk.bytes_read.value())
                        .value_or(0) -
                    1);
    }
  }
}

TEST(ComparisonTest, AnyFailureEndsAll) {
  const std::vector<TraceRequest> trace = MixedTrace(300);
  std::vector<SimConfig> configs = TwoSizes().configs;
  EXPECT_THAT(
      Compare({}, configs, 2, InBatches(trace, absl::DataLossError("torn"))),
      FailsWith("torn"));
  configs[2].cache_size = KiB(64);
  EXPECT_THAT(Compare({}, configs, 2, InBatches(trace)), FailsWith("no room"));
}

std::vector<uint64_t> MebibytesOf(const Plan& plan, Bytes SimConfig::* size) {
  std::vector<uint64_t> sizes;
  sizes.reserve(plan.configs.size());
  for (const SimConfig& config : plan.configs) {
    sizes.push_back(config.*size / MiB(1));
  }
  std::ranges::sort(sizes);
  return sizes;
}

TEST(PlanTest, CurvesGetMoreSizesOfTheLargestTier) {
  const Plan dram = MakePlan({}, {{MiB(8)}}, true, GiB(1)).value();
  EXPECT_EQ(dram.asked_for, 1);
  EXPECT_THAT(MebibytesOf(dram, &SimConfig::cache_size),
              ElementsAre(4, 8, 16, 32));
  const Plan ssd = MakePlan({}, {{MiB(8)}, {MiB(64)}}, true, GiB(1)).value();
  EXPECT_THAT(MebibytesOf(ssd, &SimConfig::ssd_size),
              ElementsAre(16, 32, 64, 128, 256));
}

TEST(PlanTest, StaysWithinTheMachinesMemory) {
  EXPECT_THAT(MakePlan({}, {{GiB(1024)}}, false, GiB(1)),
              FailsWith("there is only 1 GiB"));
  EXPECT_THAT(MebibytesOf(MakePlan({}, {{GiB(16)}}, true, GiB(1)).value(),
                          &SimConfig::cache_size),
              ElementsAre(4096, 8192, 16384));
}

}  // namespace
}  // namespace prefetchd
