#include <utility>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class ModesTest : public testing::Test {
 protected:
  VolumeRig rig_{WriteBackOptions()};
};

TEST_F(ModesTest, WriteBackLeavesTheDiskAloneEvenForAFlush) {
  EXPECT_OK(rig_.Flush());
  rig_.disk().log().clear();
  EXPECT_OK(rig_.Write(InBlocks(3, 2), 2));
  EXPECT_OK(rig_.Flush());

  EXPECT_THAT(rig_.disk().log(), IsEmpty());
  EXPECT_EQ(rig_.ssd_stats().dirty, KiB(8));
  EXPECT_FALSE(rig_.ssd().Ranges(Op::kFlush).empty());
}

TEST_F(ModesTest, WritesAreNoLongerForcedOnceTheFlushesStop) {
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  EXPECT_OK(rig_.Flush());
  for (const bool forced : {true, false, false}) {
    EXPECT_OK(rig_.Write(InBlocks(0), 2));
    EXPECT_EQ(rig_.ssd().log().back().fua, forced);
  }
}

TEST_F(ModesTest, WritesThatArriveTogetherShareOneWriteOfTheSsd) {
  std::vector<Task<absl::Status>> writes;
  writes.reserve(16);
  for (uint64_t i = 0; i < 16; ++i) {
    writes.push_back(rig_.StartChange(Op::kWrite, InBlocks(i * 7), 2));
  }
  for (Task<absl::Status>& write : writes) {
    EXPECT_OK(rig_.loop().Run(std::move(write)));
  }
  EXPECT_THAT(rig_.ssd().Ranges(Op::kWrite), testing::SizeIs(1));
}

TEST_F(ModesTest, NeitherAMissNorAPrefetchReadsTheDiskOverADirtyBlock) {
  EXPECT_OK(rig_.Write(InBlocks(2), 2));
  EXPECT_OK(rig_.Write(InBlocks(11), 3));
  rig_.Restart();
  rig_.Predict(BlocksAt(10, 2));

  const std::vector<Version> read = rig_.Read(InBlocks(0, 5));
  EXPECT_EQ(std::ranges::count(read, 2), 8);
  EXPECT_THAT(rig_.Read(InBlocks(11)), AllAre(3));
}

TEST_F(ModesTest, AWriteFromBeforeAChangeOfModeDoesNotTurnDirtyAfterIt) {
  Task<absl::Status> waits_for_its_block =
      rig_.StartChange(Op::kWrite, InSectors(1), 2);
  rig_.volume().SetMode(kPassThrough);
  EXPECT_OK(rig_.loop().Run(std::move(waits_for_its_block)));
  EXPECT_THAT(rig_.OnDisk(InSectors(1)), AllAre(2));
}

TEST_F(ModesTest, WriteAroundCachesReadsOnly) {
  rig_.volume().SetMode(kWriteAround);
  rig_.Read(InBlocks(0));
  EXPECT_OK(rig_.Write(InBlocks(0), 2));
  for (int i = 0; i < 2; ++i) EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(2));
  EXPECT_THAT(rig_.disk().Ranges(Op::kRead),
              ElementsAre(InBlocks(0), InBlocks(0)));
}

TEST_F(ModesTest, PassThroughCachesNothingButFindsWhatIsDirty) {
  EXPECT_OK(rig_.Write(InBlocks(1), 2));
  rig_.volume().SetMode(kPassThrough);
  EXPECT_THAT(rig_.Read(InSectors(7, 2)), ElementsAre(kOriginal, 2));
  rig_.Read(InSectors(7));
  EXPECT_THAT(rig_.disk().Ranges(Op::kRead),
              ElementsAre(InSectors(7), InSectors(7)));

  rig_.Settle();
  EXPECT_THAT(rig_.OnDisk(InBlocks(1)), AllAre(2));
}

TEST_F(ModesTest, ASequentialWriteGoesToTheDisk) {
  rig_.Scan({MiB(15), MiB(16)}, KiB(64));
  rig_.options().ssd.sequential_cutoff = KiB(256);
  rig_.Restart();
  for (Bytes at; at < MiB(2); at += KiB(64)) {
    EXPECT_OK(rig_.Write(ByteRange::At(at, KiB(64)), 2));
  }
  EXPECT_EQ(rig_.ssd_stats().dirty, KiB(256));
}

TEST_F(ModesTest, ASpentBudgetKeepsDataOffTheSsdUntilTheNextDay) {
  rig_.options().ssd.write_budget = MiB(1);
  rig_.Restart();
  rig_.Scan({Bytes(0), MiB(4)}, KiB(64));
  rig_.Restart();
  EXPECT_OK(rig_.Write(InBlocks(3000), 2));
  EXPECT_THAT(rig_.OnDisk(InBlocks(3000)), AllAre(2));
  EXPECT_LT(rig_.ssd_stats().usage.used, MiB(2));

  ++rig_.machine().today;
  rig_.Settle();
  EXPECT_OK(rig_.Write(InBlocks(3000), 3));
  EXPECT_EQ(rig_.ssd_stats().dirty, kBlockSize);
}

TEST_F(ModesTest, AnUnalignedChangeOverDirtyOrCleaningBlocksSparesTheRest) {
  Version version = 2;
  for (const Op op : {Op::kWrite, Op::kDiscard, Op::kWriteZeroes}) {
    for (const bool cleaning : {false, true}) {
      const Version old = version++;
      rig_.volume().SetMode(kWriteBack);
      EXPECT_OK(rig_.Write(InBlocks(0, 3), old));
      rig_.disk().Hold(cleaning);
      if (cleaning) rig_.volume().SetMode(kWriteThrough);
      rig_.loop().RunFor(1s);
      EXPECT_EQ(rig_.disk().held().empty(), !cleaning);

      Task<absl::Status> change =
          rig_.StartChange(op, InSectors(5, 13), version);
      rig_.disk().ReleaseAll();
      EXPECT_OK(rig_.loop().Run(std::move(change)));
      std::vector<Version> expected(24, old);
      std::fill_n(expected.begin() + 5, 13,
                  op == Op::kWrite ? version : kZeroes);
      EXPECT_EQ(rig_.Read(InBlocks(0, 3)), expected);
      EXPECT_OK(rig_.Clean());
      EXPECT_EQ(rig_.OnDisk(InBlocks(0, 3)), expected);
      ++version;
    }
  }
}

TEST(LargeLinesTest, AMissFillsAWholeLineAndASmallWriteKeepsTheRest) {
  RigOptions options = WriteBackOptions();
  options.line_size = KiB(16);
  options.ssd.size = MiB(64);
  VolumeRig rig(options);
  rig.Read(InBlocks(5));
  EXPECT_OK(rig.Write(InSectors(80), 2));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead),
              ElementsAre(InBlocks(4, 4), InBlocks(8, 4)));

  rig.Restart();
  rig.disk().log().clear();
  EXPECT_THAT(rig.Read(InBlocks(7)), AllAre(kOriginal));
  EXPECT_THAT(rig.Read(InSectors(79, 3)), ElementsAre(kOriginal, 2, kOriginal));
  EXPECT_THAT(rig.disk().log(), IsEmpty());
}

}  // namespace
}  // namespace prefetchd
