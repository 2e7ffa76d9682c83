// The default predictors beside an SSD, on synthetic workloads and virtual
// time.

#include "predictors/registry.h"
#include "sim/workloads.h"

namespace prefetchd {
namespace {

constexpr Bytes kSsd = MiB(64);

VolumeStats Play(const std::vector<TraceRequest>& trace, const char* predictors,
                 Bytes ssd = kSsd, const SimSetting& setting = {}) {
  return Simulate(trace,
                  {.cache_size = MiB(8),
                   .ssd_size = ssd,
                   .predictors = ParsePredictorList(predictors).value()},
                  setting)
      .stats;
}

Bytes SsdWrites(const VolumeStats& stats) {
  return stats.ssd.value_or(SsdStats()).device.bytes_written;
}

std::vector<TraceRequest> RandomReads(uint64_t count, Bytes area,
                                      Duration gap) {
  Random random(1);
  return Reads(count, gap, [&](uint64_t) {
    return InBlocks(random.Below(WholeBlocks(area).value()));
  });
}

TEST(AutoWithSsdTest, LoadsATableThatKeepsMissingEvenOnABusyDisk) {
  const std::vector<TraceRequest> trace = RandomReads(1500, MiB(48), 50us);
  for (const uint32_t depth : {1, 4}) {
    const SimSetting setting = {.queue_depth = depth};
    const VolumeStats with = Play(trace, "auto", kSsd, setting);
    EXPECT_LT(with.read_latency.Mean() * 5,
              Play(trace, "none", kSsd, setting).read_latency.Mean());
    EXPECT_LT(
        with.read_latency.Mean() * 2,
        Play(trace, "auto+no-regions", kSsd, setting).read_latency.Mean());
    EXPECT_LT(with.disk.bytes_read, MiB(2 * 48));
  }
}

TEST(AutoWithSsdTest, AFewStrayGuessesCauseNoMoves) {
  const std::vector<TraceRequest> trace = RandomReads(20'000, GiB(100), 1ms);
  EXPECT_LT(SsdWrites(Play(trace, "auto")),
            SsdWrites(Play(trace, "none")) + MiB(1));
}

TEST(AutoWithSsdTest, WritesNoGuessesToAFullSsdForRandomReads) {
  constexpr Bytes kSmallSsd = MiB(16);
  const std::vector<TraceRequest> trace = RandomReads(16'000, GiB(4), 100ms);
  const VolumeStats none = Play(trace, "none", kSmallSsd);
  const VolumeStats with = Play(trace, "auto", kSmallSsd);
  EXPECT_LT(with.read_latency.Mean() * 100, none.read_latency.Mean() * 101);
  EXPECT_LT(SsdWrites(with), SsdWrites(none) + kSmallSsd);
}

// Half of a region is read, once, in a random order. The other half looks just
// as promising, and both do not fit.
TEST(AutoWithSsdTest, GuessesDoNotPushOutAWorkingSetThatFits) {
  constexpr uint64_t kPieces = 768;
  const std::vector<TraceRequest> trace =
      Reads(2 * kPieces, 50ms, [](uint64_t i) {
        const uint64_t piece = i * 331 % kPieces;
        return InBlocks(piece / 8 * 256 + piece % 8 * 16, 16);
      });
  const VolumeStats first =
      Play({trace.begin(), trace.begin() + kPieces}, "auto", MiB(80));
  ASSERT_GT(SsdWrites(first), MiB(80));
  EXPECT_LE(Play(trace, "auto", MiB(80)).reads.miss,
            first.reads.miss + kPieces / 100);
}

// Each region looks promising, and is left once it has been loaded.
TEST(AutoWithSsdTest, WearAndDelayStayBoundedWhenTheForecastIsFooled) {
  Random random(1);
  const std::vector<TraceRequest> trace = Reads(6000, 100us, [&](uint64_t i) {
    return InBlocks(i / 60 * 262'144 + random.Below(16'384));
  });
  const VolumeStats none = Play(trace, "none");
  const VolumeStats with = Play(trace, "auto");
  EXPECT_GT(SsdWrites(with), SsdWrites(none) * 5 / 4);
  EXPECT_LT(SsdWrites(with), SsdWrites(none) * 2 + kSsd);
  EXPECT_LT(with.read_latency.Mean() * 100, none.read_latency.Mean() * 103);
}

TEST(AutoWithSsdTest, ABudgetIsKeptAndSpentWhereItSavesMost) {
  Random random(1);
  uint64_t base = 0;
  const std::vector<TraceRequest> trace = Reads(4000, 20ms, [&](uint64_t i) {
    if (i % 4 == 0) base = random.Below(1 << 26);
    return InBlocks(base + random.Below(i % 4 == 3 ? 256 : 16));
  });
  const VolumeStats none = Play(trace, "none", Bytes(0));
  const VolumeStats unlimited = Play(trace, "auto", Bytes(0));
  const Bytes extra = unlimited.disk.bytes_read - none.disk.bytes_read;
  const VolumeStats half =
      Play(trace, "auto", Bytes(0), {.volume = {.prefetch_budget = extra / 2}});
  EXPECT_LE(half.disk.bytes_read, none.disk.bytes_read + extra / 2);
  EXPECT_GT((none.read_latency.Mean() - half.read_latency.Mean()) * 10,
            (none.read_latency.Mean() - unlimited.read_latency.Mean()) * 8);
}

TEST(AutoWithSsdTest, ReadsAheadFromTheSsdOnlyWhereThatPays) {
  const auto pass = [](uint64_t i) { return InBlocks(i % 8192); };
  const VolumeStats in_order = Play(Reads(3 * 8192, 1ms, pass), "auto");
  EXPECT_LT(in_order.reads.ssd * 10, in_order.reads.dram);
  EXPECT_GT(in_order.read_ahead.used * 10, in_order.read_ahead.issued * 9);

  const VolumeStats at_random = Play(RandomReads(20'000, MiB(48), 1ms), "auto");
  EXPECT_LT(at_random.read_ahead.issued * 10, at_random.reads.ssd);
}

}  // namespace
}  // namespace prefetchd
