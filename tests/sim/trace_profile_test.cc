#include "sim/trace_profile.h"

#include "sim/heap_meter.h"
#include "sim/workloads.h"
#include "trace/trace_clock.h"

namespace prefetchd {
namespace {

// Touches runs of up to 200 blocks among `blocks`, and compares with a bitmap.
double CountedShare(FootprintCounter& counter, uint64_t blocks, int runs) {
  Random random(3);
  std::vector<bool> touched(blocks + 200);
  Blocks counted;
  for (int i = 0; i < runs; ++i) {
    const uint64_t first = random.Below(blocks);
    const uint64_t count = 1 + random.Below(200);
    counted += counter.Touch(BlocksAt(first, count));
    for (uint64_t j = 0; j < count; ++j) touched[first + j] = true;
  }
  return Ratio(counted.value(), std::ranges::count(touched, true)).value_or(0);
}

TEST(FootprintTest, IsExactWhileItFits) {
  FootprintCounter counter;
  EXPECT_EQ(CountedShare(counter, 100'000, 1000), 1);
  EXPECT_TRUE(counter.is_exact());
}

TEST(FootprintTest, IsCloseInAFractionOfTheMemory) {
  FootprintCounter counter(4000);
  HeapMeter meter;
  {
    const HeapMeter::Scope scope(meter);
    for (uint64_t i = 0; i < 1'000'000; ++i) counter.Touch(BlocksAt(i * 64));
  }
  EXPECT_LT(meter.peak(), KiB(400));

  FootprintCounter sampled(4000);
  EXPECT_NEAR(CountedShare(sampled, 8'000'000, 100'000), 1, 0.03);
  EXPECT_FALSE(sampled.is_exact());
}

TEST(TraceProfileTest, AFirstReadIsOfABlockNeitherReadNorWrittenBefore) {
  const TraceProfile profile = ProfileOf({{0s, Op::kWrite, InSectors(7, 2)},
                                          {1s, Op::kRead, InBlocks(1, 3)},
                                          {2s, Op::kDiscard, InBlocks(0, 999)},
                                          {3s, Op::kFlush},
                                          {4s, Op::kRead, InBlocks(0, 5)}});
  EXPECT_EQ(profile.footprint, KiB(20));
  EXPECT_EQ(profile.first_read_share, 3.0 / 8);
  EXPECT_EQ(ProfileOf({{0s, Op::kFlush}}).first_read_share, std::nullopt);
}

TEST(TraceProfileTest, TellsHowMuchTheLastQuarterAdds) {
  EXPECT_EQ(ProfileOf(Loops(4096, 1)).late_footprint, kBlockSize * 1024);
  EXPECT_EQ(ProfileOf(Loops(4096, 2)).late_footprint, Bytes(0));
}

TEST(TraceProfileTest, HasTimesOnlyIfEveryClientHas) {
  EXPECT_TRUE(ProfileOf(Loops(9, 1, 11ms)).has_times);
  EXPECT_FALSE(ProfileOf(Loops(9, 1, 0ms)).has_times);

  TraceProfiler profiler(2);
  profiler.Add(1, Loops(9, 1, 1s));
  profiler.Add(0, Loops(5, 1, kDefaultGap));
  EXPECT_FALSE(profiler.Profile({}).has_times);
  EXPECT_EQ(profiler.Profile({}).shortest_span, 4 * kDefaultGap);
}

}  // namespace
}  // namespace prefetchd
