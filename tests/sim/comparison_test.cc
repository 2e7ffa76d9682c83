#include "sim/comparison.h"

#include "sim/plan.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

// Hands out `trace` `size` requests at a time, and then `end`.
BatchReader InBatches(std::span<const TraceRequest> trace,
                      const absl::Status& end = {}, size_t size = 100) {
  return [trace, end, size](size_t, std::vector<TraceRequest>& batch) mutable {
    const auto front = trace.first(std::min(trace.size(), size));
    batch.assign(front.begin(), front.end());
    trace = trace.subspan(front.size());
    return batch.empty() ? end : absl::OkStatus();
  };
}

Plan TwoSizes() {
  return MakePlan({},
                  {.cache_sizes = {MiB(4), MiB(8)},
                   .predictor_lists = {{"amp", "mithril"}, {"around:64k"}}},
                  GiB(1))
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

using Traces = std::vector<std::vector<TraceRequest>>;

// Client i gets `batch_size` + i requests at a time.
std::vector<SimResult> PlayTogether(const Traces& traces, SimSetting setting,
                                    const std::vector<SimConfig>& configs,
                                    size_t batch_size, size_t jobs) {
  setting.clients = static_cast<uint32_t>(traces.size());
  std::vector<BatchReader> readers;
  for (const auto& trace : traces) {
    readers.push_back(InBatches(trace, {}, batch_size + readers.size()));
  }
  return Compare(setting, configs, jobs,
                 [&](size_t client, std::vector<TraceRequest>& batch) {
                   return readers[client](0, batch);
                 })
      .value();
}

TEST(ComparisonTest, ClientsWaitForEachOtherAtTheDisk) {
  const Traces traces = {ReadsOf({InBlocks(0)}), ReadsOf({InBlocks(9000)})};
  const LatencyHistogram latency =
      PlayTogether(traces, {}, {{MiB(1)}}, 1, 1)[0].stats.read_latency;
  const Duration seek = 8ms + Duration(20480);
  EXPECT_EQ(latency.max(), 2 * seek);
  EXPECT_EQ(latency.Mean(), 3 * seek / 2);
}

TEST(ComparisonTest, WithSeveralClientsNeitherBatchesNorJobsMatter) {
  Traces traces = {MixedTrace(500), Loops(60, 3, 7ms), MixedTrace(40)};
  for (size_t client = 0; client < traces.size(); ++client) {
    for (TraceRequest& request : traces[client]) {
      request.range = ByteRange::At(request.range.begin + GiB(client),
                                    request.range.size());
    }
  }
  // These get through the clients at different speeds.
  const std::vector<SimConfig> configs = {
      {KiB(64)}, {MiB(8), MiB(16), kS3FifoEviction, {"amp", "mithril"}}};
  for (const Pace pace : {Pace::kTrace, Pace::kNone, Pace::kTimed}) {
    const SimSetting setting = {
        .disk = HardDriveSpec(), .queue_depth = 3, .pace = pace};
    const auto cut = PlayTogether(traces, setting, configs, 1, 1);
    const auto parallel = PlayTogether(traces, setting, configs, 37, 4);
    for (size_t i = 0; i < configs.size(); ++i) {
      const SimResult alone =
          PlayTogether(traces, setting, {configs[i]}, 1000, 1)[0];
      EXPECT_EQ(alone.stats.requests.reads + alone.stats.requests.writes, 720);
      EXPECT_EQ(Fingerprint(cut[i]), Fingerprint(alone));
      EXPECT_EQ(Fingerprint(parallel[i]), Fingerprint(alone));
    }
  }
}

TEST(PlanTest, StaysWithinTheMachinesMemory) {
  EXPECT_THAT(MakePlan({}, {{GiB(1024)}}, GiB(1)),
              FailsWith("there is only 1 GiB"));
  const Choices ssd = {{MiB(256)}, {GiB(1024)}};
  EXPECT_THAT(MakePlan({}, ssd, GiB(1)), FailsWith("there is only 1 GiB"));
  EXPECT_OK(MakePlan({.most_log_slots = 1'000'000}, ssd, GiB(1)));
}

TEST(PlanTest, WhatDoesNotFitAtOnceTakesSeveralPasses) {
  const std::vector<SimConfig> configs = {
      {GiB(1)}, {GiB(2)}, {GiB(1024)}, {GiB(32)}, {GiB(4)}};
  EXPECT_THAT(SplitIntoPasses({}, configs, GiB(1)),
              ElementsAre(ElementsAre(configs[0], configs[1]),
                          ElementsAre(configs[3]), ElementsAre(configs[4])));
}

}  // namespace
}  // namespace prefetchd
