#include "support/volume_rig.h"

namespace prefetchd {
namespace {

// Reads the range's blocks once each, far from in order. Their number is a
// power of two. Returns the share that hit.
double ReadScattered(VolumeRig& rig, ByteRange range) {
  const uint64_t before = rig.stats().reads.hits();
  const uint64_t count = range.size() / kBlockSize;
  for (uint64_t i = 0; i < count; ++i) {
    rig.Read(InBlocks(range.begin / kBlockSize + i * 389 % count));
  }
  return static_cast<double>(rig.stats().reads.hits() - before) /
         static_cast<double>(count);
}

// A sector at a time too, when every block is touched eight times.
using ScanTest = testing::TestWithParam<Bytes>;

TEST_P(ScanTest, TheHotSetStaysInDram) {
  VolumeRig rig({.disk = {MiB(5)}, .predictors = {"amp"}});
  const ByteRange hot = {Bytes(0), KiB(512)};
  for (int pass = 0; pass < 3; ++pass) ReadScattered(rig, hot);
  for (int pass = 0; pass < 2; ++pass) rig.Scan({MiB(1), MiB(5)}, GetParam());

  EXPECT_EQ(ReadScattered(rig, hot), 1);
}

INSTANTIATE_TEST_SUITE_P(Steps, ScanTest,
                         testing::Values(kSectorSize, KiB(4), KiB(128)));

TEST(ScanResistanceTest, AScanFlushesLru) {
  VolumeRig rig({.volume = {.dram = MiB(1), .eviction = kLruEviction}});
  const ByteRange hot = {Bytes(0), KiB(512)};
  for (int pass = 0; pass < 3; ++pass) ReadScattered(rig, hot);
  rig.Scan({MiB(1), MiB(5)}, KiB(128));

  EXPECT_EQ(ReadScattered(rig, hot), 0);
}

TEST(ScanResistanceTest, ALargeScanRunTwiceIsNotWrittenToTheSsd) {
  constexpr Bytes kCutoff = KiB(512);
  VolumeRig rig(
      {.disk = {MiB(64)},
       .ssd = {kMinCacheSize},
       .volume = {.dram = MiB(1), .ssd = {.sequential_cutoff = kCutoff}},
       .predictors = {"amp"}});
  const ByteRange hot = {Bytes(0), MiB(8)};
  for (int pass = 0; pass < 2; ++pass) ReadScattered(rig, hot);
  rig.Settle();
  rig.ssd().log().clear();

  for (int pass = 0; pass < 2; ++pass) rig.Scan({MiB(16), MiB(64)}, KiB(128));
  rig.Settle();

  // Until the cutoff, a pass cannot be told from any other read.
  EXPECT_LE(rig.ssd().Total(Op::kWrite), (kCutoff + KiB(32)) * 2);
  EXPECT_EQ(ReadScattered(rig, hot), 1);
}

TEST(ScanResistanceTest, AWrittenScanEntersNeitherTier) {
  constexpr Bytes kCutoff = KiB(128);
  VolumeRig rig(
      {.ssd = {kMinCacheSize},
       .volume = {.dram = MiB(4), .ssd = {.sequential_cutoff = kCutoff}}});
  const ByteRange hot = {MiB(1), MiB(2)};
  for (int pass = 0; pass < 2; ++pass) ReadScattered(rig, hot);

  for (Bytes at; at < MiB(3); at += kCutoff) {
    EXPECT_OK(rig.Write(ByteRange::At(at, kCutoff), 2));
  }
  EXPECT_EQ(rig.stats().dram.used, kCutoff);
  EXPECT_EQ(rig.ssd_stats().usage.used, kCutoff);
  rig.Scan(hot, KiB(64), 2);
}

TEST(WarmUpTest, AScatteredSetThatFitsHitsOnItsSecondPass) {
  for (const Bytes ssd : {Bytes(0), kMinCacheSize}) {
    VolumeRig rig({.ssd = {ssd}});
    const ByteRange set = {Bytes(0), ssd > Bytes(0) ? MiB(8) : MiB(1)};
    EXPECT_EQ(ReadScattered(rig, set), 0);
    EXPECT_EQ(ReadScattered(rig, set), 1);
  }
}

TEST(WarmUpTest, ASequentialSetThatFitsHitsOnItsSecondPass) {
  VolumeRig rig({.ssd = {kMinCacheSize}, .predictors = {"amp"}});
  rig.Scan({Bytes(0), MiB(10)}, KiB(128));
  rig.Settle();
  const uint64_t hits = rig.stats().reads.hits();
  rig.Scan({Bytes(0), MiB(10)}, KiB(128));

  EXPECT_EQ(rig.stats().reads.hits() - hits, 80);
}

}  // namespace
}  // namespace prefetchd
