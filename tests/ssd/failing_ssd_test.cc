// Faults of the SSD while it holds dirty data.

#include <utility>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::IsEmpty;

class FailingSsdTest : public testing::Test {
 protected:
  // Blocks 0 and 1 are dirty, and the second MiB is clean. None is in DRAM.
  FailingSsdTest() {
    EXPECT_OK(rig_.Write(InBlocks(0, 2), 2));
    rig_.Scan({MiB(1), MiB(2)}, KiB(64));
    rig_.Restart();
  }

  Bytes Abandon() { return rig_.loop().Run(rig_.volume().Abandon()).value(); }

  // Damages the first of a segment's tables, and perhaps its summary.
  void DamageFirstSegment(bool summary_too) {
    const LogLayout log =
        rig_.loop().Run(ReadSuperblock(rig_.ssd())).value().log;
    rig_.ssd().content().span()[log.offset.value() + 70] ^= std::byte{1};
    if (summary_too) {
      rig_.ssd()
          .content()
          .span()[log.OffsetOf(log.SummaryOf(0)).value() + 70] ^= std::byte{1};
    }
  }

  VolumeRig rig_{WriteBackOptions()};
};

TEST_F(FailingSsdTest, ADamagedDirtyBlockIsAnErrorUntilItIsAbandoned) {
  rig_.CopiesOnSsd(0, 2).at(0)[9] ^= std::byte{1};
  EXPECT_THAT(rig_.Read(InBlocks(0)), IsEmpty());
  EXPECT_THAT(rig_.Write(InSectors(1), 3), FailsWith("cannot be read"));
  EXPECT_THAT(rig_.Clean(), FailsWith("4 KiB is damaged"));
  EXPECT_THAT(rig_.OnDisk(InBlocks(1)), AllAre(2));
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0)), IsEmpty());

  EXPECT_EQ(Abandon(), kBlockSize);
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(kOriginal));
}

TEST_F(FailingSsdTest, OverwritingADamagedDirtyBlockMendsIt) {
  for (const uint64_t block : {0, 1}) {
    rig_.CopiesOnSsd(block, 2).at(0)[9] ^= std::byte{1};
  }
  EXPECT_OK(rig_.Write(InBlocks(0), 3));
  rig_.volume().SetMode(kWriteThrough);
  EXPECT_OK(rig_.Write(InBlocks(1), 3));
  EXPECT_OK(rig_.Clean());
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(3));
}

TEST_F(FailingSsdTest, OneThatCanStillBeReadHasItsDirtyDataSaved) {
  rig_.ssd().FailIf([](const Io& io) { return io.op != Op::kRead; });
  EXPECT_OK(rig_.Write(InBlocks(1), 3));
  EXPECT_THAT(rig_.OnDisk(InBlocks(0)), AllAre(2));
  EXPECT_OK(rig_.Write(InBlocks(0), 4));
  EXPECT_OK(rig_.Write(InBlocks(256), 5));

  // It works again, and has out-of-date copies of all three.
  rig_.Disconnect();
  rig_.ssd().FailIf(nullptr);
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(4));
  EXPECT_THAT(rig_.Read(InBlocks(1)), AllAre(3));
  EXPECT_THAT(rig_.Read(InBlocks(256)), AllAre(5));
}

TEST_F(FailingSsdTest, ADeadOneGivesErrorsForDirtyBlocksOnly) {
  rig_.ssd().FailIf([](const Io&) { return true; });
  rig_.Scan({MiB(1), MiB(2)}, kBlockSize);
  EXPECT_OK(rig_.Write(InBlocks(256), 3));
  EXPECT_OK(rig_.Flush());
  EXPECT_THAT(rig_.Read(InBlocks(0)), IsEmpty());
  EXPECT_THAT(rig_.Write(InBlocks(0), 4), FailsWith("has failed"));
  EXPECT_THAT(rig_.Clean(), FailsWith("8 KiB of dirty data cannot be saved"));

  EXPECT_EQ(Abandon(), KiB(8));
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(kOriginal));
  EXPECT_OK(rig_.Write(InBlocks(0), 4));
}

TEST_F(FailingSsdTest, OneThatComesBackHasItsDirtyDataAndNoStaleCleanData) {
  rig_.volume().SetMode(kWriteThrough);
  rig_.ssd().FailIf([](const Io&) { return true; });
  EXPECT_OK(rig_.Write(InBlocks(256), 3));
  rig_.Disconnect();
  rig_.ssd().FailIf(nullptr);
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(2));
  EXPECT_THAT(rig_.Read(InBlocks(256)), AllAre(3));
}

TEST_F(FailingSsdTest, ABadStretchDoesNotCostTheDirtyDataBeyondIt) {
  EXPECT_OK(rig_.Write(InBlocks(10, 100), 3));
  rig_.Restart();
  const Bytes start(rig_.CopiesOnSsd(10, 3).at(0).data() -
                    rig_.ssd().content().data);
  rig_.ssd().FailIf([start](const Io& io) {
    return io.op == Op::kRead &&
           io.range.Overlaps(ByteRange::At(start, KiB(32)));
  });
  Abandon();
  EXPECT_THAT(rig_.Read(InBlocks(18, 92)), AllAre(3));
}

TEST_F(FailingSsdTest, ABurstOfReadErrorsCostsNoLineThatIsBeingMoved) {
  int errors_left = 6;
  rig_.ssd().FailIf(
      [&](const Io& io) { return io.op == Op::kRead && errors_left-- > 0; });
  for (Version version = 3; version < 10'000; ++version) {
    ASSERT_OK(rig_.Write(InBlocks(9), version));
  }
  ASSERT_LT(errors_left, 0);
  rig_.ssd().FailIf(nullptr);
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(2));
}

TEST_F(FailingSsdTest, ADamagedCopyOfACleanedLineFailsNoWriteToPartOfIt) {
  // The log's mark cannot pass the first of these until the sweep ends.
  for (uint64_t i = 300; i > 0; --i) {
    ASSERT_OK(rig_.Write(InBlocks(1000 + 2 * i), 3));
  }
  rig_.volume().SetMode(kWriteAround);
  while (rig_.volume().ssd()->tier().IsDirty(Blocks(1002))) rig_.loop().Turn();
  // The log lets go of its copies in memory.
  rig_.Restart();
  rig_.volume().SetMode(kWriteAround);
  SsdCache& ssd = *rig_.volume().ssd();
  ssd.cleaner().set_eager(false);
  ASSERT_EQ(ssd.tier().Count({Blocks(1002), Blocks(1003)}).dirty, 1);

  rig_.CopiesOnSsd(1002, 3).at(0)[9] ^= std::byte{1};
  EXPECT_OK(rig_.Write(InSectors(uint64_t{1002} * 8), 4));
  EXPECT_THAT(rig_.Read(InBlocks(1002)),
              testing::ElementsAre(4, 3, 3, 3, 3, 3, 3, 3));
}

TEST_F(FailingSsdTest, ARescueIsNotOverUntilItHasTriedEveryLine) {
  for (uint64_t i = 0; i < 200; ++i) {
    ASSERT_OK(rig_.Write(InBlocks(1000 + 2 * i), 3));
  }
  // A sweep meets one passing error of the disk.
  rig_.disk().FailIf([armed = true](const Io& io) mutable {
    return io.op == Op::kWrite && io.range == InBlocks(1000) &&
           std::exchange(armed, false);
  });
  rig_.disk().DelayAtRandom(1, 2ms);
  rig_.volume().ssd()->cleaner().set_delay(0s);
  while (rig_.stats().disk.errors == 0) rig_.loop().Turn();

  rig_.ssd().FailIf([](const Io& io) { return io.op != Op::kRead; });
  EXPECT_OK(rig_.Write(InBlocks(9), 4, {.fua = true}));
  EXPECT_THAT(rig_.OnDisk(InBlocks(9)), AllAre(4));
}

TEST_F(FailingSsdTest, AFlushDoesNotVouchForWhatAStartCouldNotFlush) {
  rig_.ssd().TrackFlushes();
  rig_.disk().TrackFlushes();
  EXPECT_OK(rig_.Write(InBlocks(9), 3));
  rig_.Disconnect();
  rig_.Reap();
  rig_.ssd().FailIf([](const Io& io) { return io.op != Op::kRead; });
  ASSERT_OK(rig_.Boot());
  EXPECT_OK(rig_.Flush());
  rig_.ssd().FailIf(nullptr);
  rig_.LosePower();
  EXPECT_THAT(rig_.Read(InBlocks(9)), AllAre(3));
}

TEST_F(FailingSsdTest, NorDoesAWriteRelyOnADropThatAStartCouldNotFlush) {
  // Saving these will outlast the write.
  for (uint64_t i = 0; i < 200; ++i) {
    ASSERT_OK(rig_.Write(InBlocks(1000 + 2 * i), 3));
  }
  rig_.Restart();
  rig_.ssd().TrackFlushes();
  rig_.disk().TrackFlushes();

  // The daemon is killed when a dirty line's drop is written, and not durable.
  const Task<absl::Status> zeroing =
      rig_.StartChange(Op::kWriteZeroes, InBlocks(1398));
  rig_.disk().OnStep([&](const Io& io) {
    if (io.op == Op::kFlush) rig_.ssd().Hold(true);
  });
  while (rig_.ssd().held().empty()) rig_.loop().Turn();
  rig_.ssd().held().front()->TakeEffect();
  rig_.disk().OnStep(nullptr);
  rig_.Disconnect();
  rig_.Reap();

  rig_.ssd().FailIf([](const Io& io) { return io.op != Op::kRead; });
  rig_.disk().DelayAtRandom(1, 2ms);
  ASSERT_OK(rig_.Boot());
  ASSERT_THAT(rig_.Read(InBlocks(1398)), AllAre(kZeroes));
  EXPECT_OK(rig_.Write(InBlocks(1398), 4, {.fua = true}));
  rig_.ssd().FailIf(nullptr);
  rig_.LosePower();
  EXPECT_THAT(rig_.Read(InBlocks(1398)), AllAre(4));
}

TEST_F(FailingSsdTest, AStopEndsAnAbandon) {
  EXPECT_OK(rig_.Write(InBlocks(10, 50), 3));
  rig_.disk().FailIf([](const Io& io) { return io.op == Op::kWrite; });
  Task<absl::StatusOr<Bytes>> abandoning = rig_.volume().Abandon();
  while (rig_.ssd_stats().dirty == KiB(208)) rig_.loop().Turn();
  EXPECT_OK(rig_.Shutdown());
  ASSERT_TRUE(abandoning.done());
  EXPECT_THAT(abandoning.TakeResult(), FailsWith("stopping"));
}

TEST_F(FailingSsdTest, AnUnreadableHeadMattersOnlyAfterACrash) {
  const Superblock superblock =
      rig_.loop().Run(ReadSuperblock(rig_.ssd())).value();
  const Bytes head = superblock.log.OffsetOf(superblock.marks.durable);
  rig_.ssd().FailIf([head](const Io& io) {
    return io.op == Op::kRead && io.range.Contains(head);
  });
  rig_.Restart();
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(2));

  EXPECT_OK(rig_.Clean());
  EXPECT_OK(rig_.Write(InBlocks(0), 3));
  rig_.Disconnect();
  rig_.Reap();
  EXPECT_THAT(rig_.Boot(), FailsWith("may have lost dirty data"));
}

TEST_F(FailingSsdTest, AFailedWriteOfOneSuperblockSparesTheOther) {
  bool failing = false;
  rig_.ssd().FailIf([&](const Io& io) {
    return failing |= io.op == Op::kWrite && io.range == InBlocks(1);
  });
  rig_.Read(InBlocks(2000));
  rig_.Settle();
  ASSERT_TRUE(rig_.ssd_stats().failed);
  rig_.ssd().FailIf(nullptr);
  rig_.Kill();
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(2));
}

TEST_F(FailingSsdTest, ATableIsKeptTwice) {
  DamageFirstSegment(/*summary_too=*/false);
  rig_.Restart();
  EXPECT_THAT(rig_.Read(InBlocks(0, 2)), AllAre(2));
}

TEST_F(FailingSsdTest, LosingBothCopiesIsARefusalWhileAnythingIsDirty) {
  EXPECT_OK(rig_.Shutdown());
  DamageFirstSegment(/*summary_too=*/true);
  EXPECT_THAT(rig_.Boot(), FailsWith("may have lost dirty data"));
}

TEST_F(FailingSsdTest, LosingBothCopiesIsAColdStartOtherwise) {
  EXPECT_OK(rig_.Clean());
  DamageFirstSegment(/*summary_too=*/true);
  rig_.Restart();
  EXPECT_EQ(rig_.ssd_stats().usage.used, Bytes(0));

  rig_.Scan({MiB(1), MiB(2)}, KiB(64));
  rig_.Restart();
  EXPECT_EQ(rig_.ssd_stats().usage.used, MiB(1));
}

}  // namespace
}  // namespace prefetchd
