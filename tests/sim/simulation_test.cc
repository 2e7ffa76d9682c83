#include "sim/simulation.h"

#include <algorithm>
#include <list>

#include "sim/heap_meter.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

constexpr Duration kBlockTime(20480);  // At 200 MB/s.

Duration TotalReadTime(const SimResult& result) {
  return result.stats.read_latency.Mean() * result.stats.reads.total();
}

TEST(SimulationTest, AReadCostsPositioningAndTransfer) {
  // A seek, a hit, a short move forward, and a seek back.
  const SimResult result = Simulate(
      ReadsOf({InBlocks(100, 2), InBlocks(101), InBlocks(112), InBlocks(0)}));
  EXPECT_EQ(TotalReadTime(result), 16ms + (2 + 10 + 1 + 1) * kBlockTime);
  EXPECT_EQ(result.read_hit_ratio(), 0.25);
  EXPECT_EQ(result.block_hit_ratio(), 0.2);
  EXPECT_EQ(result.stats.disk.bytes_read, KiB(16));
  EXPECT_EQ(result.predictor_peak, Bytes(0));
}

TEST(SimulationTest, AWriteCachesEveryBlockThatItTouches) {
  const SimResult result = Simulate({{0ms, Op::kWrite, InSectors(7, 2)},
                                     {1ms, Op::kRead, InBlocks(0, 2)},
                                     {2ms, Op::kDiscard, InBlocks(1)},
                                     {3ms, Op::kFlush},
                                     {4ms, Op::kRead, InBlocks(1)}});
  EXPECT_EQ(result.stats.reads.hits(), 1);
  EXPECT_EQ(result.stats.reads.miss, 1);
}

TEST(SimulationTest, APrefetchIsAHitOnlyIfTheGapLetItArrive) {
  const std::vector<TraceRequest> trace = ReadsOf({InBlocks(0), InBlocks(1)});
  const SimConfig config = {.cache_size = MiB(8), .predictors = {"ahead:256k"}};
  EXPECT_EQ(Simulate(trace, config).stats.reads.hits(), 1);
  EXPECT_EQ(Simulate(trace, config, {.disk = kInstantDisk, .pace = Pace::kNone})
                .stats.reads.hits(),
            1);

  const SimResult hurried = Simulate(trace, config, {.pace = Pace::kNone});
  EXPECT_EQ(hurried.stats.reads.late, 1);
  EXPECT_EQ(TotalReadTime(hurried), 8ms + 65 * kBlockTime);
  EXPECT_EQ(hurried.late_share(), 1);
  EXPECT_EQ(hurried.precision(), 1.0 / 64);
}

TEST(SimulationTest, AWidenedMissWaitsForItsWholeChunk) {
  const SimResult result =
      Simulate(ReadsOf({InBlocks(17), InBlocks(16)}),
               {.cache_size = MiB(8), .predictors = {"around:64k"}});
  EXPECT_EQ(TotalReadTime(result), 8ms + 16 * kBlockTime);
}

TEST(SimulationTest, TheSsdServesWhatDramHasLostAtItsOwnLatency) {
  const SimResult result =
      Simulate(Loops(1000, 2), {KiB(64), MiB(16)},
               {.disk = kInstantDisk, .ssd = {.latency = 300us}});
  EXPECT_EQ(result.stats.reads.ssd, 1000);
  EXPECT_EQ(result.stats.ssd.value_or(SsdStats()).checksum_errors, 0);
  EXPECT_NEAR(ToMilliseconds(result.stats.read_latency.Percentile(99)), 0.302,
              0.006);
}

TEST(SimulationTest, ADeepQueueWaitsForTheDiskAndATimedOneLags) {
  const std::vector<TraceRequest> trace =
      ReadsOf({InBlocks(0), InBlocks(9000), InBlocks(18000)}, 1ms);
  const Duration seek = 8ms + kBlockTime;
  const SimResult deep =
      Simulate(trace, {MiB(1)}, {.queue_depth = 3, .pace = Pace::kTimed});
  EXPECT_EQ(TotalReadTime(deep), seek + (2 * seek - 1ms) + (3 * seek - 2ms));
  EXPECT_EQ(deep.longest_lag, 0ms);

  const SimResult shallow = Simulate(trace, {MiB(1)}, {.pace = Pace::kTimed});
  EXPECT_EQ(TotalReadTime(shallow), 3 * seek);
  EXPECT_EQ(shallow.longest_lag, 2 * seek - 2ms);
}

TEST(SimulationTest, WithNoCacheEveryReadSeeksInAnyMode) {
  const SimResult result =
      Simulate(Loops(2, 2), NoCache(), {.volume = {.mode = kWriteBack}});
  EXPECT_EQ(TotalReadTime(result), 4 * (8ms + kBlockTime));
}

TEST(SimulationTest, WriteBackShortensWrites) {
  std::vector<TraceRequest> trace = Loops(50, 1);
  for (TraceRequest& request : trace) request.op = Op::kWrite;
  const auto mean_write = [&](const Mode& mode) {
    return Simulate(trace, {MiB(1), MiB(16)},
                    {.volume = {.mode = mode}, .extent = GiB(1)})
        .stats.write_latency.Mean();
  };
  EXPECT_GT(mean_write(kWriteThrough), 8ms);
  EXPECT_LT(mean_write(kWriteBack), 1ms);
}

// Scans, which an SSD admits by its size, among changes that each get a record
// of the log to themselves.
std::vector<TraceRequest> HardOnTheLog() {
  std::vector<TraceRequest> trace;
  const auto add = [&trace](Op op, ByteRange range) {
    trace.push_back({Duration(300ms) * trace.size(), op, range});
  };
  for (uint64_t i = 0; i < 1500; ++i) {
    add(Op::kRead, InBlocks(i % 4));
    add(i % 2 == 0 ? Op::kWrite : Op::kDiscard, InBlocks(i % 4));
    add(Op::kFlush, {});
    if (i % 100 == 0) add(Op::kRead, InBlocks(9000 + i / 100 * 128, 128));
  }
  return trace;
}

TEST(SimulationTest, AnSsdThatCannotFillGivesTheSameWithLessOfAnIndex) {
  const std::vector<TraceRequest> trace = HardOnTheLog();
  const SimConfig config = {KiB(64), GiB(8)};
  for (const Mode& mode : {kWriteThrough, kWriteBack, kWriteAround}) {
    SimSetting setting = {.volume = {.mode = mode}, .extent = GiB(1)};
    const SimResult whole = Simulate(trace, config, setting);
    setting.most_log_slots = ProfileOf(trace).most_log_slots;
    EXPECT_EQ(Fingerprint(Simulate(trace, config, setting)),
              Fingerprint(whole));
    EXPECT_GE(kBlockSize * *setting.most_log_slots,
              whole.stats.ssd.value_or(SsdStats()).device.bytes_written / 2);
  }
}

TEST(SimulationTest, AHugeSsdTakesOnlyTheMemoryThatTheTraceNeeds) {
  const std::vector<TraceRequest> trace = Loops(1000, 2);
  const SimSetting setting = {.most_log_slots =
                                  ProfileOf(trace).most_log_slots};
  const SimConfig config = {KiB(64), GiB(1024)};
  ASSERT_LT(Simulation::MemoryFor(setting, config), MiB(128));
  HeapMeter meter;
  const HeapMeter::Scope scope(meter);
  const SimResult result = Simulate(trace, config, setting);
  EXPECT_EQ(result.stats.reads.ssd, 1000);
  EXPECT_GT(result.stats.ssd.value_or(SsdStats()).usage.capacity, GiB(1000));
  EXPECT_LT(meter.peak(), MiB(128));
}

TEST(SimulationTest, ALogThatOutgrowsItsIndexIsAnError) {
  std::vector<ByteRange> ranges(400);
  for (uint64_t i = 0; i < ranges.size(); ++i) {
    ranges[i] = InBlocks(i * 999, 256);
  }
  Simulation simulation({.most_log_slots = 1}, {MiB(8), GiB(8)});
  EXPECT_THAT(PlayAll(simulation, ReadsOf(ranges)),
              FailsWith("more than the trace accounts for"));
}

TEST(SimulationTest, LruAgreesWithAPlainList) {
  const std::vector<TraceRequest> trace = MixedTrace(2000);
  std::list<Blocks> cached;
  uint64_t block_hits = 0;
  for (const TraceRequest& request : trace) {
    // A read uses what is there before the rest arrives.
    std::list<Blocks> missing;
    const BlockRange blocks = BlocksCovering(request.range);
    for (Blocks block = blocks.begin; block < blocks.end; ++block) {
      const bool hit = cached.remove(block) > 0;
      const bool is_read = request.op == Op::kRead;
      block_hits += hit && is_read ? 1 : 0;
      (hit || !is_read ? cached : missing).push_back(block);
      if (cached.size() > 256) cached.pop_front();
    }
    cached.splice(cached.end(), missing);
    while (cached.size() > 256) cached.pop_front();
  }
  const SimResult result = Simulate(trace, {MiB(1), Bytes(0), kLruEviction});
  EXPECT_EQ(result.stats.read_blocks.hits(), block_hits);

  ReadTally total;
  for (const ReadTally& bin : result.reads_over_time.bins()) total += bin;
  EXPECT_EQ(total.reads, result.stats.reads.total());
  EXPECT_EQ(total.hits, result.stats.reads.hits());
}

TEST(SimulationTest, PredictorMemoryComesOutOfTheCache) {
  const SimResult result =
      Simulate(MixedTrace(100),
               {.cache_size = MiB(16), .predictors = {"mithril", "markov"}});
  EXPECT_EQ(result.stats.dram.capacity + result.predictor_budget, MiB(16));
  EXPECT_GT(result.predictor_peak, MiB(3));
  EXPECT_LE(result.predictor_peak, result.predictor_budget);

  Simulation cramped({}, {.cache_size = KiB(512), .predictors = {"mithril"}});
  EXPECT_THAT(cramped.Start(), FailsWith("raise --cache_size"));
}

TEST(SimulationTest, TimeNeverOverflows) {
  const std::vector<TraceRequest> zeroings(
      1000, {0s, Op::kWriteZeroes, {Bytes(0), kMaxTraceErasure}});
  Simulation simulation({.disk = SimpleDiskSpec{.bytes_per_second = 1e5}},
                        {kBlockSize});
  EXPECT_THAT(PlayAll(simulation, zeroings), FailsWith("limit of 150 years"));
}

// Claims no memory. From the background, it proposes block 1000 for each read,
// and keeps `hoard` bytes.
class Background final : public Predictor {
 public:
  explicit Background(size_t hoard) : hoard_(hoard) {}

  Lane lane() const override { return Lane::kModel; }
  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {}
  void Learn(std::span<const Access> /*accesses*/,
             PredictionSink& sink) override {
    kept_.resize(hoard_);
    sink.Propose({BlocksAt(1000), 1, Time::max()});
  }

 private:
  const size_t hoard_;
  std::vector<char> kept_;
};

absl::StatusOr<SimResult> PlayInBackground(Duration gap, size_t hoard) {
  Simulation simulation(
      {.disk = kInstantDisk, .learning_delay = 70ms}, {MiB(4)}, [hoard](Bytes) {
        std::vector<NamedPredictor> predictors;
        predictors.push_back({"test", std::make_unique<Background>(hoard)});
        return predictors;
      });
  return PlayAll(simulation, ReadsOf({InBlocks(0), InBlocks(1000)}, gap));
}

TEST(SimulationTest, LearningTakesExactlyTheStatedDelay) {
  EXPECT_EQ(PlayInBackground(70ms - 1us, 0)->stats.reads.hits(), 0);
  EXPECT_EQ(PlayInBackground(70ms, 0)->stats.reads.hits(), 1);
}

TEST(SimulationTest, APredictorThatOutgrowsItsBudgetIsCaught) {
  EXPECT_THAT(PlayInBackground(1s, 100000), FailsWith("more than the"));
}

TEST(TimeSeriesTest, BinsMergeAsTimeGoesOn) {
  TimeSeries<int> series;
  series.At(0ms) += 1;
  series.At(1ms) += 2;
  series.At(2ms) += 4;
  EXPECT_THAT(series.bins(), ElementsAre(1, 2, 4));
  series.At(200ms) += 8;
  EXPECT_EQ(series.width(), 2ms);
  EXPECT_EQ(series.bins()[0], 3);
  EXPECT_EQ(series.bins()[100], 8);
}

}  // namespace
}  // namespace prefetchd
