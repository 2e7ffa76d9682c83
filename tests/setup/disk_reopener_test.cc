#include "setup/disk_reopener.h"

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

RigOptions Removable(RigOptions options) {
  options.disk_is_removable = true;
  return options;
}

class DiskReopenerTest : public testing::Test {
 protected:
  explicit DiskReopenerTest(const RigOptions& options = WriteBackOptions())
      : rig_(Removable(options)) {
    rig_.disk().TrackFlushes();
    rig_.ssd().TrackFlushes();
  }

  void Unplug() {
    rig_.Await(rig_.port().Unplug());
    Random random(1);
    rig_.disk().CutPower(VolatileCache::Cut::kDropsAll, random);
  }
  void Plug() {
    rig_.port().Plug();
    rig_.loop().RunFor(2s);
  }
  // As another machine would, so that no counter sees it.
  void ChangeElsewhere(ByteRange range) {
    Stamp(rig_.disk().content().Clip(range), 9);
  }
  // It misses the fingerprint.
  void WriteAsAnotherProgram() {
    const Buffer block(kBlockSize);
    EXPECT_OK(rig_.Await(rig_.disk().Write(MiB(3) + KiB(8), block.span())));
    rig_.loop().RunFor(2s);
  }
  const std::string& trouble() { return rig_.reopener().trouble(); }

  void ExpectRefusal(const std::string& finding) {
    EXPECT_THAT(trouble(), HasSubstr(finding));
    rig_.disk().log().clear();
    EXPECT_THAT(rig_.Read(InBlocks(999)), IsEmpty());
    EXPECT_FALSE(rig_.Write(InBlocks(0, 4096), 5).ok());
    rig_.loop().RunFor(10s);
    EXPECT_THAT(rig_.disk().log(), IsEmpty());
  }

  VolumeRig rig_;
};

TEST_F(DiskReopenerTest, DirtyDataReachesTheDiskOnceItIsBack) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  rig_.Read(InBlocks(700));
  Unplug();
  EXPECT_FALSE(rig_.Clean().ok());
  rig_.loop().RunFor(100s);
  EXPECT_THAT(trouble(), HasSubstr("the disk has dropped off; connect it"));
  EXPECT_THAT(rig_.Read(InBlocks(700)), AllAre(kOriginal));
  EXPECT_THAT(rig_.Read(InBlocks(999)), IsEmpty());

  Plug();
  EXPECT_EQ(trouble(), "");
  EXPECT_THAT(rig_.Read(InBlocks(999)), AllAre(kOriginal));
  EXPECT_OK(rig_.Clean());
  EXPECT_THAT(rig_.OnDisk(InBlocks(300)), AllAre(2));
  EXPECT_OK(rig_.Flush());
}

TEST_F(DiskReopenerTest, TheCleanerDoesNotSitOutItsPause) {
  rig_.volume().ssd()->cleaner().set_delay(1s);
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  Unplug();
  rig_.loop().RunFor(70s);
  Plug();
  EXPECT_THAT(rig_.OnDisk(InBlocks(300)), AllAre(2));
}

TEST_F(DiskReopenerTest, TheNextStartKnowsOurWritesToTheReturnedDisk) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  Unplug();
  // The disk is kept busy, or a checkpoint would learn the stamp in any case.
  for (int turn = 0; turn < 6; ++turn) {
    if (turn == 3) rig_.port().Plug();
    rig_.Clean().IgnoreError();
    EXPECT_OK(rig_.Write(InBlocks(301), 3));
    rig_.loop().RunFor(500ms);
  }
  ASSERT_THAT(rig_.OnDisk(InBlocks(300)), AllAre(2));
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(301)), AllAre(3));
}

TEST_F(DiskReopenerTest, ItStaysOutOfUseUntilItsReturnIsOnRecord) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2, {.fua = true}));
  Unplug();
  rig_.ssd().FailIf([](const Io& io) { return io.op != Op::kRead; });
  rig_.machine().FailIf([] { return true; });
  Plug();
  EXPECT_THAT(trouble(), HasSubstr("state folder is full"));
  EXPECT_THAT(rig_.Read(InBlocks(999)), IsEmpty());

  rig_.machine().FailIf(nullptr);
  rig_.loop().RunFor(5s);
  EXPECT_EQ(trouble(), "");
  EXPECT_THAT(rig_.OnDisk(InBlocks(300)), AllAre(2));
}

TEST_F(DiskReopenerTest, AWriteByAnotherProgramKeepsItOutOfUse) {
  Unplug();
  rig_.port().Plug();
  WriteAsAnotherProgram();
  ExpectRefusal("another program has written to it");
}

TEST_F(DiskReopenerTest, AChangedFingerprintKeepsItOutOfUse) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  Unplug();
  ChangeElsewhere(InBlocks(0));
  Plug();
  EXPECT_THAT(trouble(), HasSubstr("its content has changed"));
  EXPECT_FALSE(rig_.Clean().ok());
  EXPECT_THAT(rig_.OnDisk(InBlocks(300)), AllAre(kOriginal));

  rig_.Shutdown().IgnoreError();
  EXPECT_THAT(rig_.Boot(), FailsWith("was changed"));
}

TEST_F(DiskReopenerTest, ACleanerThatFindsNoDiskDoesNotBlindTheFingerprint) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  Unplug();
  rig_.loop().RunFor(2s);
  EXPECT_FALSE(rig_.Clean().ok());
  ChangeElsewhere(InBlocks(0));
  Plug();
  EXPECT_THAT(trouble(), HasSubstr("its content has changed"));
}

TEST_F(DiskReopenerTest, AChangedCleanLineKeepsItOutOfUse) {
  rig_.Read(InBlocks(700));
  rig_.Settle();
  Unplug();
  ChangeElsewhere(InBlocks(700));
  Plug();
  ExpectRefusal("its content has changed");
}

TEST_F(DiskReopenerTest, ANewCounterOfWritesDoesNotEndARefusal) {
  Unplug();
  rig_.port().Plug();
  WriteAsAnotherProgram();
  Unplug();
  Plug();
  ExpectRefusal("another program has written to it");
}

TEST_F(DiskReopenerTest, NorDoesAReboot) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2, {.fua = true}));
  Unplug();
  rig_.port().Plug();
  WriteAsAnotherProgram();
  rig_.Disconnect();
  rig_.Reap();
  Unplug();
  rig_.port().Plug();
  EXPECT_THAT(rig_.Boot(), FailsWith("was changed"));
}

TEST_F(DiskReopenerTest, WhatWasOnlyInDramDoesNotReachTheSsdUncompared) {
  rig_.Read(InBlocks(100));
  rig_.Settle();
  // With its budget spent, the SSD leaves a block to DRAM.
  const ByteRange block = InBlocks(700);
  rig_.volume().ssd()->tier().set_write_budget(Bytes(1));
  rig_.Read(block);
  rig_.Settle();
  rig_.volume().ssd()->tier().set_write_budget(Bytes(0));
  Unplug();
  ChangeElsewhere(block);
  // The comparison stalls at a clean line, after the fingerprint.
  rig_.disk().FailIf([&](const Io& io) {
    if (io.range == InBlocks(100)) rig_.disk().Hold(true);
    return false;
  });
  Plug();
  ASSERT_NE(trouble(), "");
  EXPECT_THAT(rig_.Read(block), AllAre(kOriginal));
  rig_.loop().RunFor(1s);
  rig_.disk().ReleaseAll();
  rig_.loop().RunFor(2s);
  ASSERT_EQ(trouble(), "");
  EXPECT_THAT(rig_.Read(block), AllAre(9));
}

TEST_F(DiskReopenerTest, ASmallerDiskStaysOutOfUse) {
  Unplug();
  rig_.disk().Resize(MiB(8));
  Plug();
  ExpectRefusal("it has shrunk");
}

TEST_F(DiskReopenerTest, ADiskThatCannotBeReadYetIsCheckedOnceItCan) {
  Unplug();
  ChangeElsewhere(InBlocks(0));
  rig_.disk().FailIf([](const Io&) { return true; });
  Plug();
  EXPECT_THAT(trouble(), HasSubstr("does not work"));
  rig_.disk().FailIf(nullptr);
  rig_.loop().RunFor(2s);
  ExpectRefusal("its content has changed");
}

TEST_F(DiskReopenerTest, CleanLinesThatThereIsNoTimeToCompareAreDropped) {
  rig_.Scan({MiB(4), MiB(8)}, KiB(64));
  rig_.Settle();
  const Bytes cached = rig_.ssd_stats().usage.used;
  ASSERT_GE(cached, MiB(3));
  Unplug();
  ChangeElsewhere(InBlocks(1025));  // One of the oldest.
  rig_.disk().DelayAtRandom(1, 5s);
  Plug();
  rig_.loop().RunFor(200s);
  rig_.disk().DelayAtRandom(1, 1ms);
  ASSERT_EQ(trouble(), "");
  EXPECT_GT(rig_.ssd_stats().usage.used, Bytes(0));
  const Bytes kept = rig_.ssd_stats().usage.used;
  EXPECT_LT(kept, cached);

  rig_.LosePower();
  EXPECT_EQ(rig_.ssd_stats().usage.used, kept);
  EXPECT_THAT(rig_.Read(InBlocks(1025)), AllAre(9));
}

class WriteThroughReopenerTest : public DiskReopenerTest {
 protected:
  WriteThroughReopenerTest() : DiskReopenerTest({.ssd = {kMinCacheSize}}) {}
};

TEST_F(WriteThroughReopenerTest, UnflushedWritesAreNotLostInSilence) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  Unplug();
  Plug();
  // The cached copy of the lost write is no sign of another's change.
  EXPECT_EQ(trouble(), "");
  EXPECT_THAT(rig_.Flush(), FailsWith("may have lost writes"));
  EXPECT_TRUE(rig_.machine().folder().has_lost_writes);
}

TEST_F(WriteThroughReopenerTest, NorAreTheyIfTheDaemonIsKilledAtOnce) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  Unplug();
  rig_.Disconnect();
  rig_.Reap();
  rig_.port().Plug();
  ASSERT_OK(rig_.Boot());
  EXPECT_FALSE(rig_.pair().is_continuous());
}

TEST_F(WriteThroughReopenerTest, WritesLostLastTimeAreNoSignOfAnotherWriter) {
  rig_.Read(InBlocks(300));
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  rig_.loop().RunFor(100ms);
  for (int turn = 0; turn < 2; ++turn) {
    Unplug();
    Plug();
    EXPECT_EQ(trouble(), "") << turn;
    ASSERT_THAT(rig_.OnDisk(InBlocks(300)), AllAre(kOriginal));
    EXPECT_FALSE(rig_.Flush().ok());
  }
}

TEST_F(WriteThroughReopenerTest, ALineBesideAFailedWriteIsNotKeptIfItDiffers) {
  rig_.Read(InBlocks(701));
  rig_.Settle();
  Unplug();
  EXPECT_FALSE(rig_.Write(InBlocks(700), 2).ok());
  ChangeElsewhere(InBlocks(701));
  Plug();
  EXPECT_THAT(rig_.Read(InBlocks(701)), AllAre(9));
}

TEST_F(WriteThroughReopenerTest, TheFingerprintIsLearnedAgainAfterTheReturn) {
  rig_.Read(InBlocks(700));
  rig_.Settle();
  Unplug();
  EXPECT_FALSE(rig_.Write(InBlocks(0), 2).ok());
  Plug();
  EXPECT_OK(rig_.Write(InBlocks(0), 3));
  EXPECT_OK(rig_.Shutdown());
  ChangeElsewhere(InBlocks(0));
  ChangeElsewhere(InBlocks(700));
  ASSERT_OK(rig_.Boot());
  EXPECT_THAT(rig_.Read(InBlocks(700)), AllAre(9));
}

TEST_F(WriteThroughReopenerTest, AStopAfterLostWritesRecordsTheStamp) {
  rig_.Read(InBlocks(700));
  rig_.Settle();
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  rig_.disk().FailIf([](const Io& io) { return io.op == Op::kFlush; });
  EXPECT_FALSE(rig_.Flush().ok());
  rig_.disk().FailIf(nullptr);
  EXPECT_FALSE(rig_.Shutdown().ok());
  WriteAsAnotherProgram();
  ASSERT_OK(rig_.Boot());
  EXPECT_EQ(rig_.ssd_stats().usage.used, Bytes(0));
}

TEST_F(WriteThroughReopenerTest, FlushedWritesRaiseNoAlarm) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  EXPECT_OK(rig_.Flush());
  Unplug();
  Plug();
  EXPECT_OK(rig_.Write(InBlocks(301), 3));
  EXPECT_OK(rig_.Flush());
  rig_.Restart();
}

class DramOnlyReopenerTest : public DiskReopenerTest {
 protected:
  DramOnlyReopenerTest() : DiskReopenerTest({}) {}
};

TEST_F(DramOnlyReopenerTest, DramStartsEmpty) {
  rig_.Read(InBlocks(700));
  Unplug();
  ChangeElsewhere(InBlocks(700));
  Plug();
  EXPECT_THAT(rig_.Read(InBlocks(700)), AllAre(9));
}

// Nothing else flushes this disk, so nothing else would notice.
TEST_F(DramOnlyReopenerTest, UnflushedWritesAreNotLostInSilence) {
  EXPECT_OK(rig_.Write(InBlocks(300), 2));
  Unplug();
  Plug();
  EXPECT_THAT(rig_.Flush(), FailsWith("may have lost writes"));
}

}  // namespace
}  // namespace prefetchd
