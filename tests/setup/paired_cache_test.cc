// What a start makes of a disk, a cache and a state folder that have had
// faults.

#include "setup/paired_cache.h"

#include <algorithm>
#include <vector>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using Doubt = StartOptions::Doubt;

class PairedCacheTest : public testing::Test {
 protected:
  void BreakSsd() {
    rig_.ssd().FailIf([](const Io&) { return true; });
  }
  void BreakStateFolder() {
    rig_.machine().FailIf([] { return true; });
  }
  void KillAndMend() {
    rig_.Disconnect();
    rig_.Reap();
    rig_.ssd().FailIf(nullptr);
    rig_.machine().FailIf(nullptr);
  }

  std::vector<std::byte> CopySsd() {
    const std::span<std::byte> ssd = rig_.ssd().content().span();
    return {ssd.begin(), ssd.end()};
  }
  void RestoreSsd(const std::vector<std::byte>& copy) {
    std::ranges::copy(copy, rig_.ssd().content().data);
  }

  // The stamp does not see it.
  void ChangeDisk(ByteRange range) {
    Stamp(rig_.disk().content().Clip(range), 9);
  }

  // The disk is 8 MiB. Block 300 is dirty, and block 700 clean.
  void StopAndGrow() {
    EXPECT_OK(rig_.Shutdown());
    rig_.disk().Resize(MiB(8));
    rig_.Format();
    ASSERT_OK(rig_.Boot({.start = {.doubt = Doubt::kAbandon}}));
    rig_.Read(InBlocks(700));
    EXPECT_OK(rig_.Write(InBlocks(300), 2));
    EXPECT_OK(rig_.Shutdown());
    rig_.disk().Resize(MiB(16));
    rig_.machine().stamp = {0, 1, 12345};
  }

  VolumeRig rig_{WriteBackOptions()};
};

TEST_F(PairedCacheTest, NoWriteIsAcknowledgedWhileAFailedSsdIsOffTheRecord) {
  EXPECT_OK(rig_.Write(InBlocks(3), 2, {.fua = true}));
  rig_.ssd().FailIf([](const Io& io) { return io.op != Op::kRead; });
  BreakStateFolder();
  EXPECT_FALSE(rig_.Write(InBlocks(3), 3, {.fua = true}).ok());
  EXPECT_THAT(rig_.Write(InBlocks(9), 3), FailsWith("state folder is full"));
  EXPECT_THAT(rig_.Clean(), FailsWith("cannot be saved"));
  EXPECT_THAT(rig_.Await(rig_.volume().Abandon()),
              FailsWith("state folder is full"));
  EXPECT_THAT(rig_.disk().Ranges(Op::kWrite), testing::IsEmpty());

  rig_.machine().FailIf(nullptr);
  rig_.loop().RunFor(70s);
  EXPECT_OK(rig_.Write(InBlocks(3), 4, {.fua = true}));
  KillAndMend();
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(3)), AllAre(4));
}

TEST_F(PairedCacheTest, WritebackIsNotEnteredUnlessItIsOnRecord) {
  EXPECT_OK(rig_.Shutdown());
  BreakStateFolder();
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Await(rig_.modes().SetMode(kWriteBack)),
              FailsWith("state folder is full"));
  EXPECT_STREQ(rig_.volume().mode().name, "writethrough");

  rig_.machine().FailIf(nullptr);
  EXPECT_OK(rig_.Await(rig_.modes().SetMode(kWriteBack)));
}

TEST_F(PairedCacheTest, NorAfterADetachWhoseNoteMayHaveBeenSaved) {
  rig_.machine().FailIf([] { return true; }, /*half_done=*/true);
  EXPECT_THAT(rig_.Await(rig_.modes().Detach()),
              FailsWith("state folder is full"));
  EXPECT_STREQ(rig_.volume().mode().name, "writethrough");
}

TEST_F(PairedCacheTest, NorIsADiskServedWithoutItsSsd) {
  EXPECT_OK(rig_.Shutdown());
  BreakStateFolder();
  EXPECT_THAT(rig_.Boot({.ssd_is_missing = true}),
              FailsWith("state folder is full"));
}

TEST_F(PairedCacheTest, ADetachHoldsIfTheDaemonIsKilledRightAfter) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  EXPECT_OK(rig_.Await(rig_.modes().Detach()));
  KillAndMend();
  ChangeDisk(InBlocks(300));
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(300)), AllAre(9));
}

TEST_F(PairedCacheTest, AFailedSsdsDirtyDataIsNotWrittenIntoANewFilesystem) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2, {.fua = true}));
  rig_.Restart();
  BreakSsd();
  rig_.Await(rig_.modes().SetMode(kWriteThrough)).IgnoreError();
  EXPECT_OK(rig_.Write(InBlocks(0), 3));
  rig_.Settle();
  ASSERT_TRUE(rig_.ssd_stats().failed);
  KillAndMend();

  ChangeDisk(InSectors(2));
  EXPECT_THAT(rig_.Boot(), FailsWith("was changed"));

  // The daemon's own write there is no such change.
  Stamp(rig_.disk().content().Clip(InSectors(2)), 3);
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(300)), AllAre(2));
}

TEST_F(PairedCacheTest, NorIfTheNoteOfTheFailureIsAnOlderDaemons) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  EXPECT_OK(rig_.Shutdown());
  Pairing pairing = rig_.pair().keeper().pairing().value_or(Pairing());
  pairing.loss = CacheLoss::kCleanLines;
  rig_.machine().Restore({EncodePairing(pairing)});
  ChangeDisk(InSectors(2));
  EXPECT_THAT(rig_.Boot(), FailsWith("was changed"));
}

TEST_F(PairedCacheTest, AnOlderCopyWithDirtyDataIsRefused) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  for (const bool in_a_later_run : {false, true}) {
    // Writes in quick succession leave no stamp that could tell.
    rig_.machine().stamp = DiskStamp();
    rig_.Restart();
    const std::vector<std::byte> old = CopySsd();
    if (in_a_later_run) {
      rig_.Restart();
    } else {
      EXPECT_OK(rig_.Write(InBlocks(301), 3));
    }
    EXPECT_OK(rig_.Shutdown());

    const std::vector<std::byte> latest = CopySsd();
    RestoreSsd(old);
    EXPECT_THAT(rig_.Boot(), FailsWith("is an older copy"));
    RestoreSsd(latest);
    ASSERT_OK(rig_.Boot());
  }
}

TEST_F(PairedCacheTest, OneWithoutIsEmptiedUnlessTheNewerMayBeDirty) {
  rig_.machine().stamp = DiskStamp();
  rig_.Read(InBlocks(300));
  EXPECT_OK(rig_.Shutdown());
  const std::vector<std::byte> old = CopySsd();
  ASSERT_OK(rig_.Boot());
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  EXPECT_OK(rig_.Shutdown());
  const std::vector<std::byte> dirty = CopySsd();
  RestoreSsd(old);
  EXPECT_THAT(rig_.Boot(), FailsWith("is an older copy"));

  RestoreSsd(dirty);
  ASSERT_OK(rig_.Boot());
  EXPECT_OK(rig_.Clean());
  EXPECT_OK(rig_.Shutdown());
  RestoreSsd(old);
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(300)), AllAre(2));
}

TEST_F(PairedCacheTest, OverrulingAnOlderCopyDoesNotMakeItComplete) {
  EXPECT_OK(rig_.Shutdown());
  const std::vector<std::byte> old = CopySsd();
  ASSERT_OK(rig_.Boot());
  EXPECT_TRUE(rig_.pair().is_complete());
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  EXPECT_OK(rig_.Shutdown());
  RestoreSsd(old);
  ASSERT_OK(rig_.Boot({.start = {.doubt = Doubt::kKeep}}));
  EXPECT_FALSE(rig_.pair().is_complete());
}

TEST_F(PairedCacheTest, AbandonedDataDoesNotComeBackAfterAStartOffTheRecord) {
  rig_.machine().stamp = DiskStamp();
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  EXPECT_OK(rig_.Shutdown());
  BreakStateFolder();
  ASSERT_OK(rig_.Boot());
  KillAndMend();

  ASSERT_OK(
      rig_.Boot({.start = {.doubt = Doubt::kAbandon}, .ssd_is_missing = true}));
  EXPECT_OK(rig_.Write(InBlocks(300), 3));
  EXPECT_OK(rig_.Shutdown());
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(300)), AllAre(3));

  EXPECT_OK(rig_.Write(InBlocks(300), 4));
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(300)), AllAre(4));
}

TEST_F(PairedCacheTest, WritesWithoutTheSsdDoNotCutOffAMountWhenItIsBack) {
  rig_.machine().stamp = {.boot = 1, .source = 1};
  rig_.Restart();
  EXPECT_OK(rig_.Shutdown());
  rig_.machine().stamp = {.boot = 2, .source = 1, .changes = 8};
  ASSERT_OK(rig_.Boot({.ssd_is_missing = true}));
  EXPECT_OK(rig_.Shutdown());
  ASSERT_OK(rig_.Boot());
  EXPECT_TRUE(rig_.pair().is_continuous());
}

TEST_F(PairedCacheTest, NorAfterAStartOffTheRecord) {
  rig_.options().mode = kWriteThrough;
  for (const CacheLoss loss : {CacheLoss::kNone, CacheLoss::kEverything}) {
    rig_.Restart();
    EXPECT_OK(rig_.Shutdown());
    Pairing pairing = rig_.pair().keeper().pairing().value_or(Pairing());
    pairing.loss = loss;
    rig_.machine().Restore({EncodePairing(pairing)});
    BreakStateFolder();
    ASSERT_OK(rig_.Boot());
    KillAndMend();
    ASSERT_OK(rig_.Boot({.ssd_is_missing = true}));
    EXPECT_OK(rig_.Write(InBlocks(300), 2));
    rig_.Restart();
  }
}

TEST_F(PairedCacheTest, AnOldNoteDoesNotTakeTheDaemonsWritesForAChange) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2, {.fua = true}));
  rig_.Restart();
  // The SSD fails for a moment, and then only its superblock can be written.
  rig_.ssd().FailIf([](const Io& io) {
    return io.op != Op::kFlush && io.range.begin >= KiB(8);
  });
  rig_.Write(InBlocks(9), 3, {.fua = true}).IgnoreError();
  rig_.Settle();
  BreakStateFolder();
  rig_.Write(InBlocks(0), 3).IgnoreError();
  KillAndMend();
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(300)), AllAre(2));
}

TEST_F(PairedCacheTest, AFileThatHasOnlyGrownKeepsAllItsData) {
  StopAndGrow();
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(300)), AllAre(2));
  rig_.Read(InBlocks(700));
  EXPECT_EQ(rig_.stats().reads.ssd, 2);
}

TEST_F(PairedCacheTest, OneThatWasAlsoChangedIsRefused) {
  StopAndGrow();
  for (const uint64_t block : {300, 700}) {
    ChangeDisk(InBlocks(block));
    EXPECT_THAT(rig_.Boot(), FailsWith("was changed")) << block;
    Stamp(rig_.disk().content().Clip(InBlocks(block)), kOriginal);
  }
}

TEST_F(PairedCacheTest, WhatThereIsNoTimeToCompareIsDropped) {
  rig_.Scan({Bytes(0), MiB(4)}, KiB(64));
  EXPECT_OK(rig_.Shutdown());
  LogContent content = rig_.Await(
      RecoverLog(rig_.ssd(), rig_.Await(ReadSuperblock(rig_.ssd())).value()));
  const std::function<bool()> has_time = [batches = 0]() mutable {
    return ++batches == 1;
  };
  const LineComparison comparison = rig_.Await(CompareCleanLines(
      rig_.loop().executor(), rig_.disk(),
      {content.superblock, content.index, content.head()}, has_time));
  EXPECT_TRUE(comparison.alike);
  content.ForgetCleanBefore(comparison.reached);
  EXPECT_EQ(content.cached(), MiB(1));
  EXPECT_EQ(rig_.Await(RecoverLog(rig_.ssd(), content.superblock)).cached(),
            MiB(1));
}

TEST(PairingTest, AReleasedFileMayCountAStartThatTheSsdHasFailed) {
  const std::string start =
      R"({"version": 1, "key": 1, "backing": {"path": "/a", "identity": ""},
          "cache": {"path": "/b", "identity": ""}, "cache_id": [1, 2],
          "epoch": 7, "may_be_dirty": true, "loss": )";
  EXPECT_EQ(DecodePairing(start + R"("none"})").value_or(Pairing()).least_epoch,
            7);
  EXPECT_EQ(
      DecodePairing(start + R"("clean"})").value_or(Pairing()).least_epoch, 6);
}

}  // namespace
}  // namespace prefetchd
