#include "volume/volume.h"

#include <tuple>
#include <utility>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

TEST(VolumeTest, ASecondReadIsADramHit) {
  VolumeRig rig;
  EXPECT_THAT(rig.Read(InSectors(3, 10)), AllAre(kOriginal));
  EXPECT_THAT(rig.Read(InBlocks(0, 2)), AllAre(kOriginal));

  EXPECT_THAT(rig.disk().Ranges(Op::kRead), ElementsAre(InBlocks(0, 2)));
  EXPECT_EQ(rig.stats().reads.miss, 1);
  EXPECT_EQ(rig.stats().reads.dram, 1);
  EXPECT_EQ(rig.stats().read_blocks.dram, 2);
}

TEST(VolumeTest, AMissIsOneReadFromItsFirstMissingBlockToItsLast) {
  VolumeRig rig;
  for (const uint64_t block : {0, 3, 7}) rig.Read(InBlocks(block));
  rig.disk().log().clear();

  EXPECT_THAT(rig.Read(InBlocks(0, 8)), AllAre(kOriginal));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead), ElementsAre(InBlocks(1, 6)));
}

TEST(VolumeTest, ConcurrentMissesShareOneDiskRead) {
  VolumeRig rig;
  Task<std::vector<Version>> first = rig.StartRead(InBlocks(4, 2));
  Task<std::vector<Version>> inside = rig.StartRead(InSectors(33));
  Task<std::vector<Version>> beyond = rig.StartRead(InBlocks(5, 2));

  EXPECT_THAT(rig.loop().Run(std::move(first)), AllAre(kOriginal));
  EXPECT_THAT(rig.loop().Run(std::move(inside)), AllAre(kOriginal));
  EXPECT_THAT(rig.loop().Run(std::move(beyond)), AllAre(kOriginal));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead),
              ElementsAre(InBlocks(4, 2), InBlocks(6)));
}

TEST(VolumeTest, AReadFarLargerThanTheCacheIsServed) {
  VolumeRig rig(
      {.volume = {
           .dram = kBlockSize, .max_fetch = KiB(16), .max_loading = KiB(32)}});
  EXPECT_THAT(rig.Read({kSectorSize, MiB(4)}), AllAre(kOriginal));
}

TEST(VolumeTest, AWriteIsOnTheDiskWhenAcknowledgedAndIsCached) {
  VolumeRig rig;
  EXPECT_OK(rig.Write(InBlocks(9, 2), 2));
  EXPECT_THAT(VersionsIn(rig.disk().content().Clip(InBlocks(9, 2))), AllAre(2));

  EXPECT_THAT(rig.Read(InBlocks(9, 2)), AllAre(2));
  EXPECT_THAT(rig.disk().Ranges(Op::kRead), IsEmpty());
}

TEST(VolumeTest, FlushAndFuaReachTheDisk) {
  VolumeRig rig;
  EXPECT_OK(rig.Write(InBlocks(0), 2));
  EXPECT_OK(rig.Write(InBlocks(0), 3, {.fua = true}));
  EXPECT_OK(rig.loop().Run(rig.StartChange(Op::kFlush, {})));

  using testing::FieldsAre;
  EXPECT_THAT(rig.disk().log(),
              ElementsAre(FieldsAre(Op::kWrite, InBlocks(0), false),
                          FieldsAre(Op::kWrite, InBlocks(0), true),
                          FieldsAre(Op::kFlush, ByteRange(), false)));
}

TEST(VolumeTest, AFailedFlushIsReported) {
  VolumeRig rig;
  rig.disk().FailIf([](const Io& io) { return io.op == Op::kFlush; });
  EXPECT_THAT(rig.loop().Run(rig.StartChange(Op::kFlush, {})),
              FailsWith("injected"));
}

TEST(VolumeTest, AfterAFailedWriteReadsShowWhatTheDiskHas) {
  VolumeRig rig({.ssd = {kMinCacheSize}});
  rig.Read(InBlocks(0, 2));
  rig.disk().FailIf([](const Io& io) { return io.op == Op::kWrite; });

  EXPECT_THAT(rig.Write(InBlocks(0, 2), 2), FailsWith("injected"));
  EXPECT_THAT(rig.Read(InBlocks(0)), AllAre(kOriginal));
  EXPECT_THAT(rig.Read(InBlocks(1)), AllAre(2));
  EXPECT_EQ(rig.stats().requests.errors, 1);
}

TEST(VolumeTest, ABadSectorFailsOnlyReadsThatAskForIt) {
  VolumeRig rig;
  rig.disk().FailIf(
      [](const Io& io) { return io.range.Overlaps(InSectors(2)); });

  EXPECT_THAT(rig.Read(InSectors(3, 20)), AllAre(kOriginal));
  EXPECT_THAT(rig.Read(InSectors(0, 2)), AllAre(kOriginal));
  EXPECT_THAT(rig.Read(InSectors(1, 2)), IsEmpty());
}

TEST(VolumeTest, RefusesRequestsOutOfRangeOrOutOfLine) {
  VolumeRig rig({.disk = {MiB(1), kBlockSize, kBlockSize}});
  const auto discard = [&](Bytes offset, Bytes length) {
    return rig.loop().Run(rig.volume().Submit({Op::kDiscard, offset, length}));
  };

  EXPECT_THAT(discard(MiB(1), kBlockSize), FailsWith("past the end"));
  EXPECT_THAT(discard(Bytes(0) - kBlockSize, KiB(8)),
              FailsWith("past the end"));
  EXPECT_THAT(discard(kBlockSize, Bytes(0) - kBlockSize),
              FailsWith("past the end"));
  EXPECT_THAT(discard(kSectorSize, kBlockSize),
              FailsWith("not aligned to 4096"));
  EXPECT_THAT(discard(kBlockSize, kSectorSize),
              FailsWith("not aligned to 4096"));
  EXPECT_OK(discard(MiB(1), Bytes(0)));
  EXPECT_THAT(rig.disk().log(), IsEmpty());
}

TEST(VolumeTest, ServesADiskThatEndsInsideABlock) {
  VolumeRig rig({.disk = {InSectors(19).begin}, .ssd = {kMinCacheSize}});
  EXPECT_THAT(rig.Read(InSectors(17, 2)), AllAre(kOriginal));
  EXPECT_OK(rig.Write(InSectors(18), 2));
  EXPECT_THAT(rig.Read(InSectors(16, 3)), ElementsAre(kOriginal, kOriginal, 2));
}

TEST(VolumeTest, MeasuresLatencyOnItsClock) {
  VolumeRig rig;
  rig.disk().Hold(true);
  Task<std::vector<Version>> read = rig.StartRead(InBlocks(0));
  rig.loop().RunFor(7ms);
  rig.disk().ReleaseAll();
  rig.loop().Run(std::move(read));

  EXPECT_EQ(rig.stats().read_latency.max(), 7ms);
}

constexpr Geometry k512n = {kMinCacheSize, kSectorSize, kSectorSize};
constexpr Geometry k512e = {kMinCacheSize, kSectorSize, kBlockSize};
constexpr Geometry k4Kn = {kMinCacheSize, kBlockSize, kBlockSize};

using SectorSizeTest = testing::TestWithParam<std::tuple<Geometry, Geometry>>;

// The fake devices refuse what is not aligned for them.
TEST_P(SectorSizeTest, TheVolumeHasTheDisksSectors) {
  const auto [disk, ssd] = GetParam();
  VolumeRig rig({.disk = disk,
                 .ssd = ssd,
                 .volume = {.dram = KiB(64), .eviction = kLruEviction}});
  EXPECT_EQ(rig.volume().geometry(), disk);

  const ByteRange sector =
      ByteRange::At(disk.logical_sector, disk.logical_sector);
  rig.Read(sector);
  EXPECT_OK(rig.Write(sector, 2));
  rig.Read(sector);
  rig.Scan({MiB(1), MiB(2)}, KiB(64));
  rig.Settle();
  EXPECT_THAT(rig.Read(sector), AllAre(2));
  EXPECT_THAT(rig.ssd().Ranges(Op::kRead), testing::SizeIs(1));
}

INSTANTIATE_TEST_SUITE_P(EveryPairing, SectorSizeTest,
                         testing::Combine(testing::Values(k512n, k512e, k4Kn),
                                          testing::Values(k512n, k512e, k4Kn)));

TEST(FetchTest, NeighbouringFramesReachTheDiskAsOneBuffer) {
  VolumeRig rig;
  size_t most = 0;
  rig.disk().OnStep(
      [&](const Io& io) { most = std::max(most, io.buffers.size()); });
  // Long enough for every frame to be used again.
  for (int pass = 0; pass < 3; ++pass) rig.Scan({Bytes(0), MiB(16)}, KiB(64));
  EXPECT_EQ(most, 1);
  rig.disk().OnStep(nullptr);
}

}  // namespace
}  // namespace prefetchd
