#include <algorithm>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

class SsdTierTest : public testing::Test {
 protected:
  // Leaves the first MiB on the SSD and nowhere else.
  SsdTierTest() {
    rig_.Scan({Bytes(0), MiB(2)}, KiB(64));
    rig_.Settle();
    rig_.disk().log().clear();
  }

  std::span<std::byte> CopyOf(uint64_t block) {
    return rig_.CopiesOnSsd(block, kOriginal).at(0);
  }

  SsdStats stats() const { return rig_.ssd_stats(); }

  VolumeRig rig_{{.disk = {MiB(64)},
                  .ssd = {kMinCacheSize},
                  .volume = {.dram = KiB(64),
                             .eviction = kLruEviction,
                             .ssd = {.sequential_cutoff = Bytes(0)}}}};
};

TEST_F(SsdTierTest, ServesWhatHasLeftDramInOneRead) {
  EXPECT_THAT(rig_.Read(InBlocks(0, 16)), AllAre(kOriginal));
  EXPECT_THAT(rig_.disk().log(), testing::IsEmpty());
  EXPECT_EQ(rig_.ssd().Ranges(Op::kRead).size(), 1);
  EXPECT_EQ(rig_.stats().reads.ssd, 1);
}

TEST_F(SsdTierTest, IsWrittenInLargePiecesInOrder) {
  std::vector<ByteRange> writes = rig_.ssd().Ranges(Op::kWrite);
  std::erase_if(writes, [](ByteRange range) {
    return range.begin < MiB(1);
  });  // The superblock.
  EXPECT_LE(writes.size(), 10);
  for (size_t i = 1; i < writes.size(); ++i) {
    EXPECT_EQ(writes[i].begin, writes[i - 1].end);
  }
}

TEST_F(SsdTierTest, ADamagedBlockIsReadFromTheDiskAgain) {
  CopyOf(5)[100] ^= std::byte{1};
  EXPECT_THAT(rig_.Read(InBlocks(5)), AllAre(kOriginal));
  EXPECT_THAT(rig_.disk().Ranges(Op::kRead), testing::ElementsAre(InBlocks(5)));
  EXPECT_EQ(stats().checksum_errors, 1);
}

TEST_F(SsdTierTest, AMisplacedBlockIsNotServed) {
  std::ranges::swap_ranges(CopyOf(5), CopyOf(6));
  EXPECT_THAT(rig_.Read(InBlocks(5, 2)), AllAre(kOriginal));
  EXPECT_EQ(stats().checksum_errors, 2);
}

TEST_F(SsdTierTest, AFailedWriteEndsItsUse) {
  rig_.ssd().FailIf([](const Io& io) { return io.op == Op::kWrite; });
  rig_.Scan({MiB(2), MiB(4)}, KiB(64));
  rig_.Settle();
  EXPECT_TRUE(stats().failed);

  rig_.ssd().log().clear();
  rig_.Scan({Bytes(0), MiB(4)}, KiB(64));
  rig_.Settle();
  EXPECT_THAT(rig_.ssd().log(), testing::IsEmpty());
}

TEST_F(SsdTierTest, OneFailedReadIsAMissAndManyEndItsUse) {
  rig_.ssd().FailIf([](const Io& io) { return io.op == Op::kRead; });
  EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(kOriginal));
  EXPECT_FALSE(stats().failed);

  rig_.Scan({Bytes(0), MiB(1)}, kBlockSize);
  EXPECT_TRUE(stats().failed);
}

TEST_F(SsdTierTest, AStalledSsdDoesNotHoldUpMisses) {
  rig_.ssd().Hold(true);
  rig_.Scan({MiB(2), MiB(32)}, KiB(256));
  EXPECT_GT(stats().blocks_skipped, 0);
}

TEST_F(SsdTierTest, AHitDoesNotQueueBehindMisses) {
  rig_.disk().Hold(true);
  Task<std::vector<Version>> misses = rig_.StartRead({MiB(4), MiB(64)});
  EXPECT_THAT(rig_.Read(InBlocks(0)), AllAre(kOriginal));

  rig_.disk().ReleaseAll();
  rig_.loop().Run(std::move(misses));
}

TEST_F(SsdTierTest, BlocksInUseOutliveManyLapsOfTheLog) {
  for (Bytes at = MiB(4); at < MiB(64); at += MiB(4)) {
    rig_.Scan({Bytes(0), MiB(1)}, KiB(64));
    rig_.Scan(ByteRange::At(at, MiB(4)), KiB(256));
  }
  EXPECT_EQ(rig_.disk().Total(Op::kRead), MiB(60));
  EXPECT_EQ(stats().checksum_errors, 0);
  EXPECT_LE(stats().usage.used, stats().usage.capacity);

  rig_.Read(InBlocks(300));
  EXPECT_EQ(rig_.disk().Ranges(Op::kRead).back(), InBlocks(300));
}

TEST_F(SsdTierTest, ASlotReusedDuringItsReadIsNotServed) {
  rig_.ssd().Hold(true);
  Task<std::vector<Version>> read = rig_.StartRead(InBlocks(0));
  rig_.ssd().Hold(false);
  rig_.Scan({MiB(4), MiB(24)}, KiB(256));
  rig_.ssd().ReleaseAll();

  EXPECT_THAT(rig_.loop().Run(std::move(read)), AllAre(kOriginal));
  EXPECT_EQ(stats().checksum_errors, 0);
}

}  // namespace
}  // namespace prefetchd
