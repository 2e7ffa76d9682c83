#include <utility>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

class CleanerTest : public testing::Test {
 protected:
  void MakeDirty(uint64_t blocks) {
    for (uint64_t i = 0; i < blocks; ++i) {
      ASSERT_OK(rig_.Write(InBlocks(2 * i), 2));
    }
    ASSERT_EQ(rig_.ssd_stats().dirty, kBlockSize * blocks);
  }

  Task<> KeepReading(Duration pause) {
    for (uint64_t block = 1001; !stop_; block = (block + 14) % 4096) {
      co_await rig_.StartRead(InBlocks(block));
      co_await SleepUntil(rig_.loop().executor(), rig_.loop().Now() + pause);
    }
  }

  Task<> KeepWriting() {
    for (Random random(1); !stop_;) {
      const absl::Status status = co_await rig_.StartChange(
          Op::kWrite, InBlocks(2 * random.Below(2048)), 2);
      EXPECT_OK(status);
      most_dirty_ = std::max(most_dirty_, rig_.ssd_stats().dirty);
    }
  }

  void TearDown() override {
    stop_ = true;
    rig_.loop().Run(clients_.Join());
  }

  VolumeRig rig_{WriteBackOptions()};
  TaskGroup clients_{rig_.loop().executor()};
  bool stop_ = false;
  Bytes most_dirty_;
};

TEST_F(CleanerTest, WritesInAddressOrderAndMergesNeighbours) {
  for (const uint64_t block : {50, 11, 90, 10, 12, 11}) {
    EXPECT_OK(rig_.Write(InBlocks(block), 2));
  }
  EXPECT_OK(rig_.Clean());
  EXPECT_THAT(rig_.disk().Ranges(Op::kWrite),
              ElementsAre(InBlocks(10, 3), InBlocks(50), InBlocks(90)));
}

TEST_F(CleanerTest, PrefersIdleTimeAndStillMakesProgressUnderLoad) {
  rig_.options().ssd.cleaner.delay = 1s;
  rig_.Restart();
  MakeDirty(200);
  clients_.Spawn(KeepReading(5ms));
  rig_.loop().RunFor(4s);
  EXPECT_THAT(rig_.disk().Ranges(Op::kWrite).size(),
              testing::AllOf(testing::Gt(10), testing::Lt(50)));

  stop_ = true;
  rig_.loop().RunFor(200ms);
  EXPECT_EQ(rig_.ssd_stats().dirty, Bytes(0));
}

TEST_F(CleanerTest, AWriterThatNeverPausesLeavesDirtyDataReadsAndFlushBounded) {
  rig_.disk().DelayAtRandom(1, 8ms);
  rig_.ssd().DelayAtRandom(2, 1ms);
  clients_.Spawn(KeepWriting());
  clients_.Spawn(KeepReading(10ms));
  rig_.loop().RunFor(10s);
  EXPECT_GT(most_dirty_, rig_.ssd_stats().dirty_limit / 2);
  EXPECT_LE(most_dirty_, rig_.ssd_stats().dirty_limit);
  // One operation of this disk takes up to three delays.
  EXPECT_LE(rig_.stats().read_latency.max(), 24ms);

  EXPECT_OK(rig_.Clean());
}

TEST_F(CleanerTest, HasOneWriteInFlightUnlessItIsUrgent) {
  MakeDirty(100);
  rig_.disk().Hold(true);
  rig_.volume().ssd()->cleaner().set_delay(0s);
  rig_.loop().RunFor(1s);
  EXPECT_EQ(rig_.disk().held().size(), 1);

  rig_.volume().SetMode(kWriteThrough);
  rig_.disk().held().front()->Complete();
  rig_.loop().RunFor(1ms);
  EXPECT_EQ(rig_.disk().held().size(), 8);
}

TEST_F(CleanerTest, LeavesMostOfTheQueueToReads) {
  MakeDirty(100);
  rig_.Read(InBlocks(1001));
  rig_.disk().Hold(true);
  rig_.volume().SetMode(kWriteThrough);
  rig_.loop().RunFor(100ms);
  EXPECT_EQ(rig_.disk().held().size(), 2);
}

TEST_F(CleanerTest, AStopDoesNotWaitForDirtyData) {
  MakeDirty(300);
  rig_.disk().DelayAtRandom(1, 8ms);
  Task<absl::Status> cleaning = rig_.volume().Clean();
  rig_.loop().RunFor(20ms);
  const size_t writes = rig_.disk().Ranges(Op::kWrite).size();
  EXPECT_OK(rig_.Shutdown());

  EXPECT_THAT(rig_.loop().Run(std::move(cleaning)), FailsWith("stopping"));
  const size_t written = rig_.disk().Ranges(Op::kWrite).size();
  EXPECT_LE(written, writes + 1);
  ASSERT_OK(rig_.Boot());
  EXPECT_EQ(rig_.ssd_stats().dirty, kBlockSize * (300 - written));
}

// The log's order is the opposite of the disk's, so its mark cannot move.
TEST_F(CleanerTest, ASweepGoesOnAfterAPowerCutWhereItWas) {
  rig_.ssd().TrackFlushes();
  rig_.disk().TrackFlushes();
  for (uint64_t i = 300; i > 0; --i) ASSERT_OK(rig_.Write(InBlocks(2 * i), 2));
  rig_.volume().SetMode(kWriteThrough);
  while (rig_.ssd_stats().dirty > kBlockSize * 250) rig_.loop().Turn();
  const Bytes dirty = rig_.ssd_stats().dirty;
  ASSERT_GT(dirty, Bytes(0));
  rig_.LosePower();
  EXPECT_EQ(rig_.ssd_stats().dirty, dirty);

  rig_.disk().log().clear();
  EXPECT_OK(rig_.Clean());
  EXPECT_EQ(rig_.disk().Total(Op::kWrite), dirty);
  for (uint64_t i = 300; i > 0; --i) {
    ASSERT_THAT(rig_.OnDisk(InBlocks(2 * i)), AllAre(2));
  }
}

TEST_F(CleanerTest, TheLogGoesRoundDirtyDataWithoutWaitingForTheDisk) {
  MakeDirty(200);
  for (Version version = 3; version < 10'000; ++version) {
    ASSERT_OK(rig_.Write(InBlocks(1), version));
  }
  EXPECT_GT(rig_.ssd().Total(Op::kDiscard), MiB(32));
  EXPECT_THAT(rig_.disk().Ranges(Op::kWrite), testing::IsEmpty());
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(398)), AllAre(2));
}

TEST_F(CleanerTest, WritesInterleavedRunsOnceWhenTheLogAsksForItsTail) {
  for (uint64_t i = 0; i < 40; ++i) {
    ASSERT_OK(rig_.Write(InBlocks(512 + i), 2));
    ASSERT_OK(rig_.Write(InBlocks(1024 + i), 2));
  }
  rig_.volume().ssd()->cleaner().HurryTail();
  rig_.Settle();
  EXPECT_THAT(rig_.disk().Ranges(Op::kWrite),
              ElementsAre(InBlocks(512, 40), InBlocks(1024, 40)));
}

TEST_F(CleanerTest, ABadSectorIsReportedKeptDirtyAndHoldsUpNothing) {
  rig_.disk().FailIf([](const Io& io) {
    return io.op == Op::kWrite && io.range.Overlaps(InSectors(8));
  });
  EXPECT_OK(rig_.Write(InBlocks(0, 3), 2));
  EXPECT_THAT(rig_.Clean(),
              FailsWith("the disk refuses 4 KiB; mend or reconnect"));
  EXPECT_THAT(rig_.OnDisk(InBlocks(2)), AllAre(2));

  rig_.volume().SetMode(kWriteThrough);
  rig_.loop().RunFor(600s);
  EXPECT_LT(rig_.stats().disk.errors, 20);

  // The log goes round it.
  rig_.options().ssd.sequential_cutoff = Bytes(0);
  rig_.Restart();
  for (int lap = 0; lap < 3; ++lap) {
    rig_.Scan({MiB(1), MiB(16)}, KiB(64));
    rig_.loop().RunFor(100s);
  }
  EXPECT_GT(rig_.ssd().Total(Op::kDiscard), MiB(16));
  EXPECT_THAT(rig_.Read(InBlocks(1)), AllAre(2));

  rig_.disk().FailIf(nullptr);
  EXPECT_OK(rig_.Clean());
  EXPECT_THAT(rig_.OnDisk(InBlocks(1)), AllAre(2));
}

TEST_F(CleanerTest, ADeadDiskLosesNothingAndHangsNothing) {
  rig_.disk().FailIf([](const Io&) { return true; });
  std::vector<Version> expected(1000, kOriginal);
  Random random(1);
  for (Version version = 2; version < 6000; ++version) {
    const uint64_t block = random.Below(expected.size());
    if (rig_.Write(InBlocks(block), version).ok()) expected[block] = version;
  }
  EXPECT_FALSE(rig_.Clean().ok());
  EXPECT_FALSE(rig_.ssd_stats().failed);

  rig_.disk().FailIf(nullptr);
  EXPECT_OK(rig_.Clean());
  for (uint64_t block = 0; block < expected.size(); ++block) {
    // A write that the disk refused may have been half done.
    if (expected[block] != kOriginal) {
      ASSERT_EQ(rig_.OnDisk(InBlocks(block)).front(), expected[block]);
    }
  }
}

}  // namespace
}  // namespace prefetchd
