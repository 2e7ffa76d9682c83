#include "support/volume_rig.h"

namespace prefetchd {
namespace {

class SsdFillerTest : public testing::Test {
 protected:
  // Leaves block 5 in DRAM, unused, and not on the SSD.
  SsdFillerTest() {
    rig_.Predict(BlocksAt(5));
    rig_.Settle();
  }

  VolumeRig rig_{{.ssd = {kMinCacheSize},
                  .volume = {.dram = MiB(1),
                             .mode = kWriteBack,
                             .ssd = {.cleaner = {.delay = 100'000s}}}}};
};

TEST_F(SsdFillerTest, AHitIsAnsweredBeforeItIsCopied) {
  EXPECT_TRUE(rig_.StartRead(InBlocks(5)).done());
  EXPECT_EQ(rig_.ssd_stats().usage.used, Bytes(0));
  rig_.loop().executor().RunReady();
  EXPECT_EQ(rig_.ssd_stats().usage.used, kBlockSize);
}

TEST_F(SsdFillerTest, ALineWrittenMeanwhileStaysDirty) {
  EXPECT_TRUE(rig_.StartRead(InBlocks(5)).done());
  EXPECT_OK(rig_.Write(InBlocks(5), 2));
  rig_.Settle();
  EXPECT_EQ(rig_.ssd_stats().dirty, kBlockSize);
  EXPECT_OK(rig_.Clean());
  EXPECT_THAT(rig_.OnDisk(InBlocks(5)), AllAre(2));
}

TEST_F(SsdFillerTest, ALineThatIsBeingChangedOnTheDiskIsLeftOut) {
  rig_.volume().SetMode(kWriteAround);
  EXPECT_TRUE(rig_.StartRead(InBlocks(5)).done());
  EXPECT_OK(rig_.Write(InBlocks(5), 2));
  rig_.Restart();
  EXPECT_THAT(rig_.Read(InBlocks(5)), AllAre(2));
}

TEST_F(SsdFillerTest, ALineIsCopiedBeforeItIsEvicted) {
  rig_.options().dram = kBlockSize;
  rig_.Restart();
  rig_.Predict(BlocksAt(5));
  rig_.Settle();
  EXPECT_TRUE(rig_.StartRead(InBlocks(5)).done());
  EXPECT_OK(rig_.Write(InBlocks(9), 2));
  EXPECT_EQ(rig_.ssd_stats().usage.used, kBlockSize * 2);
}

Task<bool> IsOnSsdOncePreloaded(Volume& volume, ByteRange range) {
  const Buffer buffer(range.size());
  const absl::Status status =
      co_await volume.Preload({range, buffer.span().data()});
  co_return status.ok() &&
      volume.ssd()->tier().Serves(WholeBlocks(range.begin));
}

TEST_F(SsdFillerTest, APreloadWaitsForItsCopy) {
  EXPECT_TRUE(
      rig_.loop().Run(IsOnSsdOncePreloaded(rig_.volume(), InBlocks(9))));
}

TEST_F(SsdFillerTest, AReadLongerThanDramIsCopiedWhole) {
  rig_.Scan({MiB(1), MiB(3)}, MiB(2));
  EXPECT_EQ(rig_.ssd_stats().usage.used, MiB(2));
}

}  // namespace
}  // namespace prefetchd
