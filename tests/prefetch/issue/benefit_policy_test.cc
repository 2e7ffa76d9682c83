#include <algorithm>

#include "predictors/registry.h"
#include "support/volume_rig.h"

namespace prefetchd {
namespace {

RigOptions AutoOptions() {
  return {.disk = {MiB(64)},
          .volume = {.dram = MiB(4)},
          .predictors = ParsePredictorList("auto").value()};
}

// Reads a block, and then the one that lies 20 further on.
void ReadPair(VolumeRig& rig, uint64_t place, Version second = kOriginal) {
  EXPECT_THAT(rig.Read(InBlocks(place)), AllAre(kOriginal));
  rig.loop().RunFor(50ms);
  EXPECT_THAT(rig.Read(InBlocks(place + 20)), AllAre(second));
  rig.loop().RunFor(50ms);
}

// Leaves the upper half of the disk untouched.
void Teach(VolumeRig& rig) {
  for (uint64_t i = 0; i < 26; ++i) ReadPair(rig, 7500 - i * 300);
  rig.Settle();
  rig.disk().log().clear();
}

TEST(BenefitPolicyTest, FetchesWhatTendsToFollowAMiss) {
  VolumeRig rig(AutoOptions());
  Teach(rig);
  const HitCounts before = rig.stats().reads;
  ReadPair(rig, 12000);
  EXPECT_EQ(rig.stats().reads.miss, before.miss + 1);
  EXPECT_EQ(rig.stats().reads.dram, before.dram + 1);
}

TEST(BenefitPolicyTest, NeverBringsBackWhatTheDiskHasOfADirtyBlock) {
  RigOptions options = AutoOptions();
  options.ssd = WriteBackOptions().ssd;
  options.volume.mode = kWriteBack;
  options.volume.ssd = WriteBackOptions().volume.ssd;
  VolumeRig rig(options);
  ASSERT_OK(rig.Write(InBlocks(12020), 2));
  rig.Restart();
  Teach(rig);
  ReadPair(rig, 12000, 2);
  EXPECT_THAT(rig.disk().Ranges(Op::kRead),
              testing::Contains(testing::Truly([](ByteRange read) {
                return read.Overlaps(InBlocks(12021));
              })));
  EXPECT_THAT(rig.OnDisk(InBlocks(12020)), AllAre(kOriginal));
}

TEST(BenefitPolicyTest, ABadSectorIsMetOnceAndUnseen) {
  VolumeRig rig(AutoOptions());
  Teach(rig);
  int failures = 0;
  rig.disk().FailIf([&](const Io& io) {
    const bool bad = io.range.Overlaps(InBlocks(12025));
    failures += bad ? 1 : 0;
    return bad;
  });
  for (uint64_t place = 12000; place < 12005; ++place) ReadPair(rig, place);
  EXPECT_EQ(failures, 1);
  EXPECT_EQ(rig.stats().requests.errors, 0);
}

TEST(BenefitPolicyTest, AnIdleVolumeFallsSilent) {
  VolumeRig rig(AutoOptions());
  Teach(rig);
  rig.Settle();
  EXPECT_EQ(rig.stats().prefetch.queued, 0);
  EXPECT_EQ(rig.loop().executor().NextDeadline(), std::nullopt);
}

Task<> ReadOn(VolumeRig& rig, ByteRange& left) {
  while (!left.empty()) {
    const ByteRange next = ByteRange::At(left.begin, KiB(256));
    left.begin = next.end;
    const std::vector<Version> read = co_await rig.StartRead(next);
    EXPECT_THAT(read, AllAre(kOriginal));
  }
}

TEST(BenefitPolicyTest, ALongStreamThatLeavesNoIdleTimeStopsMissing) {
  RigOptions options = AutoOptions();
  options.volume.dram = MiB(32);
  VolumeRig rig(options);
  const auto misses_in = [&](ByteRange left) {
    const uint64_t before = rig.stats().reads.miss;
    TaskGroup readers(rig.loop().executor());
    for (int i = 0; i < 4; ++i) readers.Spawn(ReadOn(rig, left));
    rig.loop().Run(readers.Join());
    return rig.stats().reads.miss - before;
  };
  EXPECT_GT(misses_in({Bytes(0), MiB(24)}), 0);
  EXPECT_EQ(misses_in({MiB(24), MiB(60)}), 0);
}

// These reads are slow whatever their length, so only the limit
// keeps a piece short.
TEST(BenefitPolicyTest, NoPieceIsLongerThanTheKernelLeavesWhole) {
  RigOptions options = AutoOptions();
  options.disk = {MiB(128)};
  options.volume.dram = MiB(64);
  options.disk_timing = NetworkDiskSpec{.latency = 8ms};
  VolumeRig rig(options);
  rig.Scan({Bytes(0), MiB(64)}, KiB(512));
  rig.disk().log().clear();
  rig.Scan({MiB(64), MiB(96)}, KiB(512));
  Bytes longest;
  for (const ByteRange read : rig.disk().Ranges(Op::kRead)) {
    longest = std::max(longest, read.size());
  }
  EXPECT_EQ(longest, MiB(1));
}

}  // namespace
}  // namespace prefetchd
