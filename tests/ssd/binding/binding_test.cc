#include "ssd/binding/binding.h"

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

class BindingTest : public testing::Test {
 protected:
  DiskVerdict Judge(const DeviceFacts& facts = {}) {
    rig_.Disconnect();
    rig_.Reap();
    const Superblock superblock =
        rig_.loop().Run(ReadSuperblock(rig_.ssd())).value();
    return rig_.loop().Run(
        JudgeDisk(rig_.disk(), rig_.pair().keeper(), facts, superblock));
  }

  // As a mount of ext4 does. The stamp does not see it.
  void TouchSuperblock() { Stamp(rig_.disk().content().Clip(InSectors(2)), 9); }

  void WriteBehindItsBack() {
    EXPECT_OK(
        rig_.loop().Run(rig_.disk().Submit({Op::kWriteZeroes, InBlocks(77)})));
  }

  VolumeRig rig_{{.ssd = {kMinCacheSize}}};
};

TEST_F(BindingTest, ItsOwnWritesAreNoChange) {
  EXPECT_OK(rig_.Write(InBlocks(0, 64), 2));
  EXPECT_EQ(Judge(), DiskVerdict::kUnchanged);
}

TEST_F(BindingTest, AMountShowsEvenAfterAKillUnderWrites) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  for (int i = 0; i < 50; ++i) {
    EXPECT_OK(rig_.Write(InBlocks(99), 2));
    rig_.loop().RunFor(100ms);
  }
  TouchSuperblock();
  EXPECT_EQ(Judge(), DiskVerdict::kChanged);
}

TEST_F(BindingTest, AnyWriteShowsAfterAKillWhileIdle) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  rig_.Settle();
  WriteBehindItsBack();
  EXPECT_EQ(Judge(), DiskVerdict::kChanged);
}

TEST_F(BindingTest, AnyWriteShowsAfterAStop) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  EXPECT_OK(rig_.Shutdown());
  WriteBehindItsBack();
  EXPECT_EQ(Judge(), DiskVerdict::kChanged);
}

TEST_F(BindingTest, AnotherIdentityIsACopyOnlyIfTheCacheHasMovedToo) {
  EXPECT_EQ(Judge({.disk_identity = "other"}), DiskVerdict::kLookalike);
  EXPECT_EQ(Judge({.disk_identity = "other", .cache_home = 1}),
            DiskVerdict::kCopied);
  TouchSuperblock();
  EXPECT_EQ(Judge({.disk_identity = "other", .cache_home = 1}),
            DiskVerdict::kOther);
}

TEST(DiskRecordTest, ACounterFromANewBootMustBeZero) {
  const DiskRecord record = {.stamp = {.boot = 1, .source = 5, .changes = 900}};
  EXPECT_EQ(record.Judge({.boot = 2, .source = 6, .changes = 0}, {}),
            StampVerdict::kNoSignOfWrites);
  EXPECT_EQ(record.Judge({.boot = 2, .source = 6, .changes = 8}, {}),
            StampVerdict::kWritten);
}

TEST(DiskRecordTest, SoMustThatOfADeviceThatWasMadeAgain) {
  const DiskRecord record = {.stamp = {.boot = 1, .source = 5, .changes = 8}};
  EXPECT_EQ(record.Judge({.boot = 1, .source = 6, .changes = 0}, {}),
            StampVerdict::kObscured);
  EXPECT_EQ(record.Judge({.boot = 1, .source = 6, .changes = 8}, {}),
            StampVerdict::kWritten);
}

TEST(DiskRecordTest, AFileThatGrowsTakesNoSpaceOrAllThatItAdds) {
  const DiskRecord record = {
      .geometry = {MiB(1)}, .stamp = {0, 1, 100, 17}, .stamp_is_current = true};
  EXPECT_EQ(record.Judge({0, 1, 101, 17}, MiB(1)), StampVerdict::kWritten);
  EXPECT_EQ(record.Judge({0, 1, 101, 17}, MiB(2)), StampVerdict::kObscured);
  EXPECT_EQ(record.Judge({0, 1, 101, 17 + 2048}, MiB(2)),
            StampVerdict::kObscured);
  EXPECT_EQ(record.Judge({0, 1, 101, 17 + 8}, MiB(2)), StampVerdict::kWritten);
}

TEST(DiskRecordTest, SamplesCoverTheSuperblockOfAnUnalignedPartition) {
  const std::vector<DiskSample> samples =
      PlanSamples(GiB(1), {InSectors(63).begin});
  EXPECT_THAT(samples, testing::IsSupersetOf(
                           {DiskSample{Blocks(7)}, DiskSample{Blocks(8)}}));
}

}  // namespace
}  // namespace prefetchd
