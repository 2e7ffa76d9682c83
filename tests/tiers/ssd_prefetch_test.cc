// The ways of prefetched blocks into the SSD and out of it.

#include <algorithm>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::IsEmpty;

constexpr Version kNew = 2;

RigOptions Options(Bytes line_size = kBlockSize) {
  return {.ssd = {kMinCacheSize * (line_size / kBlockSize)},
          .volume = {.dram = KiB(256)},
          .line_size = line_size,
          .has_eager_forecast = true};
}

// The last is that of the EagerForecast.
PrefetchCounts CountsOf(const VolumeRig& rig) {
  const VolumeStats stats = rig.stats();
  const PrefetchCounts& counts = stats.prefetch.predictors.back();
  return counts;
}

using SsdPrefetchTest = testing::TestWithParam<Bytes>;

TEST_P(SsdPrefetchTest, APreloadGoesStraightToTheSsd) {
  VolumeRig rig(Options(GetParam()));
  rig.Preload(BlocksAt(64, 32));
  rig.Settle();
  EXPECT_EQ(rig.stats().dram.used, Bytes(0));
  EXPECT_EQ(rig.ssd_stats().unread, KiB(128));
  EXPECT_EQ(rig.stats().prefetch_budget.used, KiB(128));

  EXPECT_THAT(rig.Read(InBlocks(64, 32)), AllAre(kOriginal));
  EXPECT_EQ(rig.stats().reads.ssd, 1);
  EXPECT_EQ(rig.ssd_stats().unread, Bytes(0));
  EXPECT_EQ(CountsOf(rig).used, 32);
  EXPECT_EQ(CountsOf(rig).wasted, 0);
  EXPECT_GT(rig.stats().prefetch.predictors.back().saved_seconds, 0);
}

TEST_P(SsdPrefetchTest, AnUnreadPrefetchGoesDownWhenItLeavesDram) {
  VolumeRig rig(Options(GetParam()));
  rig.Read(InBlocks(3000));
  rig.Predict(BlocksAt(64, 8));
  rig.Settle();
  ASSERT_THAT(rig.CopiesOnSsd(64, kOriginal), IsEmpty());
  ASSERT_OK(rig.Write(InBlocks(1024, 256), kNew));
  rig.Settle();

  const uint64_t ssd_hits = rig.stats().reads.ssd;
  EXPECT_THAT(rig.Read(InBlocks(64, 8)), AllAre(kOriginal));
  EXPECT_EQ(rig.stats().reads.ssd, ssd_hits + 1);
  EXPECT_EQ(rig.predicted().used, 8);
  EXPECT_EQ(rig.predicted().wasted, 0);
}

TEST_P(SsdPrefetchTest, AnOverwrittenPreloadIsWastedAndNeverComesBack) {
  VolumeRig rig(Options(GetParam()));
  rig.disk().TrackFlushes();
  rig.ssd().TrackFlushes();
  rig.Preload(BlocksAt(64, 8));
  rig.Settle();
  ASSERT_OK(rig.Await(rig.StartChange(Op::kWriteZeroes, InBlocks(64, 4))));
  EXPECT_EQ(CountsOf(rig).wasted, 4);
  ASSERT_OK(rig.Flush());
  rig.LosePower();
  EXPECT_THAT(rig.Read(InBlocks(68, 4)), AllAre(kOriginal));
  EXPECT_EQ(rig.stats().reads.ssd, 1);
  EXPECT_THAT(rig.Read(InBlocks(64, 4)), AllAre(kZeroes));
}

// The disk's read has its old content in hand while the write goes by.
TEST_P(SsdPrefetchTest, APreloadThatAWriteOvertakesStaysOffTheSsd) {
  for (const Mode mode : {kWriteThrough, kWriteAround, kWriteBack}) {
    for (const bool write_ends_first : {true, false}) {
      SCOPED_TRACE(testing::Message() << mode.name << ' ' << write_ends_first);
      if (mode.defers_writes && !write_ends_first) continue;
      RigOptions options = Options(GetParam());
      options.volume.mode = mode;
      VolumeRig rig(options);
      // The first change of a region also has the superblock written.
      ASSERT_OK(rig.Write(InBlocks(128, 4), kOriginal));
      rig.Settle();
      rig.disk().Hold(true);
      rig.Preload(BlocksAt(64, 8));
      rig.loop().RunFor(1ms);
      ASSERT_EQ(rig.disk().held().size(), 1);
      FakeDevice::Held& preload = *rig.disk().held().front();
      preload.TakeEffect();

      rig.disk().Hold(!write_ends_first);
      Task<absl::Status> write =
          rig.StartChange(Op::kWrite, InBlocks(64, 4), kNew);
      rig.loop().RunFor(100ms);
      ASSERT_EQ(write.done(), write_ends_first);
      preload.Complete();
      rig.loop().RunFor(1ms);
      rig.disk().ReleaseAll();
      ASSERT_OK(rig.Await(std::move(write)));
      rig.Settle();

      EXPECT_THAT(rig.CopiesOnSsd(64, kOriginal), IsEmpty());
      EXPECT_THAT(rig.CopiesOnSsd(68, kOriginal), testing::SizeIs(1));
      rig.Kill();
      EXPECT_THAT(rig.Read(InBlocks(64, 4)), AllAre(kNew));
    }
  }
}

TEST_P(SsdPrefetchTest, AFailedPreloadLeavesNothing) {
  VolumeRig rig(Options(GetParam()));
  rig.disk().FailIf([](const Io& io) { return io.op == Op::kRead; });
  rig.Preload(BlocksAt(64, 8));
  rig.Settle();
  rig.disk().FailIf(nullptr);
  EXPECT_EQ(rig.ssd_stats().usage.used, Bytes(0));
  EXPECT_THAT(rig.Read(InBlocks(64, 8)), AllAre(kOriginal));
}

TEST_P(SsdPrefetchTest, HalfOfTheWriteBudgetIsKeptForClients) {
  RigOptions options = Options(GetParam());
  options.volume.ssd.write_budget = MiB(2);
  VolumeRig rig(options);
  for (uint64_t block = 0; block < 1024; block += 32) {
    rig.Preload(BlocksAt(block, 32));
    rig.loop().RunFor(300ms);
  }
  EXPECT_GT(rig.ssd_stats().unread, KiB(256));
  ASSERT_OK(rig.Write(InBlocks(2048, 4), kNew));
  rig.Settle();
  EXPECT_THAT(rig.CopiesOnSsd(2048, kNew), testing::SizeIs(1));
}

TEST_P(SsdPrefetchTest, NothingIsPreloadedInPassthrough) {
  VolumeRig rig(Options(GetParam()));
  rig.volume().SetMode(kPassThrough);
  rig.Preload(BlocksAt(64, 8));
  rig.Settle();
  EXPECT_EQ(CountsOf(rig).issued, 0);
}

TEST_P(SsdPrefetchTest, AReadOfALineGivesAllOfItBackToTheBudget) {
  VolumeRig rig(Options(GetParam()));
  rig.Preload(BlocksAt(64, 32));
  rig.Settle();
  rig.Read(InBlocks(64));
  EXPECT_EQ(rig.stats().prefetch_budget.used, KiB(128) - GetParam());
}

INSTANTIATE_TEST_SUITE_P(Lines, SsdPrefetchTest,
                         testing::Values(kBlockSize, KiB(16)));

// Only 12 blocks may be in flight, and the disk always seems to have room.
TEST(RegionLoadTest, WaitsForRoomInFlightAndLeavesNothingOut) {
  RigOptions options = Options();
  options.volume.max_fetch = KiB(32);
  options.volume.max_loading = KiB(128);
  options.volume.prefetch_depth = kMaxPrefetchDepth;
  options.disk_timing = SimpleDiskSpec();
  VolumeRig rig(options);
  for (const uint64_t block : {1000, 2000, 3000, 64}) rig.Read(InBlocks(block));
  rig.Settle();
  const uint64_t misses = rig.stats().reads.miss;
  EXPECT_THAT(rig.Read(InBlocks(64, 32)), AllAre(kOriginal));
  EXPECT_EQ(rig.stats().reads.miss, misses);
}

// Leaves 3 MiB on the SSD, and teaches the arbiter that reads go on in
// order there.
void LearnToReadAhead(VolumeRig& rig) {
  for (Bytes at; at < MiB(3); at += KiB(256)) {
    ASSERT_OK(rig.Write(ByteRange::At(at, KiB(256)), kNew));
    rig.loop().RunFor(10ms);
  }
  rig.Settle();
  rig.Scan({Bytes(0), MiB(1)}, KiB(8), kNew);
  rig.Settle();
}

TEST(SsdReadAheadTest, PredictedHitsComeFromDram) {
  VolumeRig rig(Options());
  LearnToReadAhead(rig);
  rig.disk().log().clear();
  const HitCounts before = rig.stats().reads;
  for (uint64_t block = 512; block < 612; block += 2) {
    EXPECT_THAT(rig.Read(InBlocks(block, 2)), AllAre(kNew));
    rig.loop().RunFor(1ms);
  }
  EXPECT_EQ(rig.stats().reads.ssd, before.ssd + 1);
  EXPECT_EQ(rig.stats().reads.dram, before.dram + 49);
  EXPECT_GE(rig.stats().read_ahead.used, 98);
  EXPECT_THAT(rig.disk().Ranges(Op::kRead), IsEmpty());
}

TEST(SsdReadAheadTest, ADamagedLineIsNotServedAndTroublesNoDisk) {
  VolumeRig rig(Options());
  LearnToReadAhead(rig);
  for (const std::span<std::byte> copy : rig.CopiesOnSsd(514, kNew)) {
    copy[100] ^= std::byte{1};
  }
  rig.disk().log().clear();
  rig.Read(InBlocks(512, 2));
  rig.loop().RunFor(1ms);
  EXPECT_EQ(rig.ssd_stats().checksum_errors, 1);
  EXPECT_THAT(rig.disk().Ranges(Op::kRead), IsEmpty());
  EXPECT_THAT(rig.Read(InBlocks(514, 2)), AllAre(kNew));
}

TEST(SsdReadAheadTest, AWriteThatOvertakesItWins) {
  RigOptions options = Options();
  options.volume.mode = kWriteBack;
  VolumeRig rig(options);
  LearnToReadAhead(rig);
  rig.ssd().Hold(true);
  const Task<std::vector<Version>> read = rig.StartRead(InBlocks(512, 2));
  rig.loop().RunFor(1ms);
  ASSERT_EQ(rig.ssd().held().size(), 2);
  for (FakeDevice::Held* held : rig.ssd().held()) held->TakeEffect();
  rig.ssd().Hold(false);
  ASSERT_OK(rig.Write(InSectors(514 * 8, 8), kNew + 1));
  rig.ssd().ReleaseAll();
  rig.Settle();
  EXPECT_THAT(rig.Read(InBlocks(514)), AllAre(kNew + 1));
}

}  // namespace
}  // namespace prefetchd
