// Particular crashes, each of a kind that has cost other caches data.

#include <tuple>
#include <utility>

#include "support/random_clients.h"

namespace prefetchd {
namespace {

using Cut = VolatileCache::Cut;
using testing::ElementsAre;
using testing::IsEmpty;

class CrashScenarioTest : public testing::Test {
 protected:
  CrashScenarioTest() {
    rig_.disk().TrackFlushes();
    rig_.ssd().TrackFlushes();
  }

  // The share of the range that is read without the disk.
  double HitRatio(ByteRange range) {
    const HitCounts before = rig_.stats().read_blocks;
    for (Bytes at = range.begin; at < range.end; at += KiB(32)) {
      rig_.Read(ByteRange::At(at, KiB(32)));
    }
    const HitCounts after = rig_.stats().read_blocks;
    return static_cast<double>(after.hits() - before.hits()) /
           static_cast<double>(after.total() - before.total());
  }

  VolumeRig rig_{WriteBackOptions()};
};

TEST_F(CrashScenarioTest, TwoPartsOfOneBlockFlushedInTurnBothSurvive) {
  for (const Version version : {2, 3}) {
    EXPECT_OK(rig_.Write(InSectors(version), version));
    EXPECT_OK(rig_.Flush());
  }
  rig_.LosePower();
  EXPECT_THAT(rig_.Read(InSectors(1, 4)),
              ElementsAre(kOriginal, 2, 3, kOriginal));
}

TEST_F(CrashScenarioTest, AStalledWriteBesideACommittedOneIsNeverGarbage) {
  rig_.ssd().Hold(true);
  Task<absl::Status> stalled = rig_.StartChange(Op::kWrite, InBlocks(0), 2);
  rig_.loop().RunFor(1ms);
  rig_.ssd().Hold(false);
  Task<absl::Status> neighbour =
      rig_.StartChange(Op::kWrite, InBlocks(1), 3, {.fua = true});
  rig_.loop().RunFor(3s);
  ASSERT_EQ(rig_.CopiesOnSsd(1, 3).size(), 1);
  EXPECT_FALSE(neighbour.done())
      << "a restart would not find it behind the gap";

  rig_.Disconnect();
  rig_.ssd().ReleaseAll();
  rig_.loop().Run(std::move(stalled)).IgnoreError();
  rig_.loop().Run(std::move(neighbour)).IgnoreError();
  rig_.LosePower(Cut::kKeepsAll);
  EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(kOriginal));

  // The record beyond the gap must not come back once the gap is filled.
  EXPECT_OK(rig_.Write(InBlocks(5), 4));
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(kOriginal));
}

TEST_F(CrashScenarioTest, AnUnflushedWriteSurvivesAKill) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(2));
  EXPECT_THAT(rig_.OnDisk(InBlocks(0)), AllAre(kOriginal));
}

TEST_F(CrashScenarioTest, ACleanCopyOfAWriteThatTheDiskLostIsNotServed) {
  rig_.volume().SetMode(kWriteThrough);
  EXPECT_OK(rig_.Write(InBlocks(9), 2));
  rig_.loop().RunFor(1500ms);
  ASSERT_EQ(rig_.CopiesOnSsd(9, 2).size(), 1);

  rig_.LosePower();
  ASSERT_THAT(rig_.OnDisk(InBlocks(9)), AllAre(kOriginal));
  rig_.Restart();
  EXPECT_THAT(rig_.Read(InBlocks(9)), AllAre(kOriginal));
}

TEST_F(CrashScenarioTest,
       AWriteThroughCacheRestartsWarmAndCleanHoweverItEnded) {
  rig_.options().mode = kWriteThrough;
  rig_.Restart();
  const ByteRange set = {Bytes(0), MiB(8)};
  Random random(1);
  for (int ending = 0; ending < 3; ++ending) {
    HitRatio(set);
    for (Version version = 2; version < 2000; ++version) {
      const ByteRange block = InBlocks(random.Below(2048));
      if (random.OneIn(20)) {
        EXPECT_OK(rig_.Write(block, version));
      } else {
        rig_.Read(block);
      }
      rig_.loop().RunFor(1ms);
    }
    if (ending == 0) rig_.Restart();
    if (ending == 1) rig_.Kill();
    if (ending == 2) rig_.LosePower();

    EXPECT_EQ(rig_.ssd_stats().dirty, Bytes(0));
    rig_.disk().log().clear();
    EXPECT_OK(rig_.Clean());
    EXPECT_THAT(rig_.disk().Ranges(Op::kWrite), IsEmpty());
    EXPECT_GE(HitRatio(set), ending == 0 ? 1 : 0.9);
  }
}

TEST_F(CrashScenarioTest, WhatWasCleanedIsNotDirtyAfterAKill) {
  EXPECT_OK(rig_.Write(InBlocks(0, 8), 2));
  EXPECT_OK(rig_.Clean());
  rig_.Kill();
  EXPECT_EQ(rig_.ssd_stats().dirty, Bytes(0));
  EXPECT_EQ(HitRatio(InBlocks(0, 8)), 1);
}

TEST_F(CrashScenarioTest, DamageToAFlushedLineIsNotTakenForATornWrite) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  EXPECT_OK(rig_.Flush());
  rig_.loop().RunFor(60ms);
  rig_.CopiesOnSsd(0, 2).at(0)[9] ^= std::byte{1};
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0)), IsEmpty());
}

// It goes on long enough to cross the end of a segment.
TEST_F(CrashScenarioTest,
       WritesThatAreEachFlushedSurviveWithoutAFlushOfTheSsd) {
  constexpr uint64_t kWrites = 300;
  for (uint64_t block = 0; block < kWrites; ++block) {
    if (block == 2) rig_.ssd().log().clear();
    EXPECT_OK(rig_.Write(InBlocks(2 * block), 2));
    EXPECT_OK(rig_.Flush());
  }
  EXPECT_THAT(rig_.ssd().Ranges(Op::kFlush), IsEmpty());
  rig_.LosePower();
  for (uint64_t block = 0; block < kWrites; ++block) {
    ASSERT_THAT(rig_.Read(InBlocks(2 * block)), AllAre(2)) << block;
  }
}

TEST_F(CrashScenarioTest, AForcedWriteDoesNotVouchForThoseBeforeIt) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  EXPECT_OK(rig_.Write(InBlocks(2), 2, {.fua = true}));
  EXPECT_OK(rig_.Flush());
  rig_.LosePower();
  EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(2));
  EXPECT_THAT(rig_.Read(InBlocks(2)), AllAre(2));
}

TEST_F(CrashScenarioTest, DamageToAForcedLineIsNotTakenForATornWrite) {
  for (const uint64_t block : {0, 2}) {
    EXPECT_OK(rig_.Write(InBlocks(block), 2));
    EXPECT_OK(rig_.Flush());
    rig_.loop().RunFor(60ms);
  }
  rig_.CopiesOnSsd(2, 2).at(0)[9] ^= std::byte{1};
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(2)), IsEmpty());
}

TEST(RestartTest, ReadsUnderOnePercentOfAFullSsd) {
  RigOptions options = WriteBackOptions();
  options.disk.size = options.ssd.size = MiB(128);
  options.volume.ssd.sequential_cutoff = Bytes(0);
  VolumeRig rig(options);
  rig.Scan({Bytes(0), MiB(128)}, KiB(64));
  for (uint64_t block = 0; block < 50; ++block) {
    EXPECT_OK(rig.Write(InBlocks(block * 9), 2));
  }
  rig.loop().RunFor(1s);

  rig.ssd().log().clear();
  rig.Kill();
  EXPECT_GT(rig.ssd_stats().usage.used, MiB(110));
  EXPECT_LT(rig.ssd().Total(Op::kRead), MiB(128) / 100);
}

TEST(FormatCrashTest, GivesTheOldCacheTheNewOneOrARefusal) {
  bool interrupted = true;
  for (uint64_t step = 0; interrupted; ++step) {
    for (const Cut cut : {Cut::kDropsAll, Cut::kKeepsAll, Cut::kTears}) {
      VolumeRig rig(WriteBackOptions());
      EXPECT_OK(rig.Write(InBlocks(0, 4), 2));
      EXPECT_OK(rig.Shutdown());
      rig.disk().TrackFlushes();
      rig.ssd().TrackFlushes();

      uint64_t left = step;
      rig.ssd().OnStep([&](const Io&) {
        if (left-- == 0) rig.Disconnect();
      });
      const Superblock planned =
          PlanCache(kMinCacheSize, rig.disk().geometry(), {7, 7}).value();
      interrupted = !rig.loop().Run(FormatCache(rig.ssd(), planned)).ok();
      rig.ssd().OnStep(nullptr);
      rig.Reap();
      rig.CutPower(cut, 2 * step + 1);

      const absl::StatusOr<Superblock> found =
          rig.loop().Run(ReadSuperblock(rig.ssd()));
      EXPECT_TRUE(found.ok() || interrupted);
      if (!found.ok()) continue;
      // A format ends by replacing the pairing.
      if (found->id == planned.id) rig.machine().Restore({});
      ASSERT_OK(rig.Boot());
      EXPECT_THAT(rig.Read(InBlocks(0, 4)),
                  AllAre(found->id == planned.id ? kOriginal : 2))
          << step;
    }
  }
}

using ModeChangeTest = testing::TestWithParam<std::tuple<Mode, Mode>>;

Task<> Alternate(VolumeRig& rig, Mode first, Mode second) {
  for (int i = 0; i < 40; ++i) {
    rig.volume().SetMode(i % 2 == 0 ? first : second);
    co_await SleepUntil(rig.loop().executor(), rig.loop().Now() + 37ms);
  }
}

TEST_P(ModeChangeTest, LosesNothingUnderWrites) {
  RigOptions options = WriteBackOptions();
  options.disk.size = KiB(512);
  VolumeRig rig(options);
  rig.disk().DelayAtRandom(1, 8ms);
  rig.ssd().DelayAtRandom(2, 1ms);
  Random random(3);
  RandomClients clients(rig, random, {.longest = KiB(32)});

  Task<> switching =
      Alternate(rig, std::get<0>(GetParam()), std::get<1>(GetParam()));
  clients.Run(16, 800);
  rig.loop().Run(std::move(switching));
  rig.Kill();
  clients.CheckDiskAlone();
}

INSTANTIATE_TEST_SUITE_P(EveryPair, ModeChangeTest,
                         testing::Combine(testing::ValuesIn(kModes),
                                          testing::ValuesIn(kModes)));

}  // namespace
}  // namespace prefetchd
