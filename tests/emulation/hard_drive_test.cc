// The drive models, against figures worked out from their parameters.

#include <algorithm>

#include "emulation/timed_disk.h"

namespace prefetchd {
namespace {

constexpr double kHalfTurn = 60e3 / 7200 / 2;
// The overhead, and 4 KiB over the bus.
constexpr double kBufferHit = 0.05 + 4096 / 550e3;

TEST(HardDriveTest, ARandomReadTakesASeekAndHalfATurn) {
  // The mean root of the distance between two random points is 8 / 15.
  EXPECT_NEAR(TimedDisk("sata").AtRandom(Op::kRead, kWholeDrive, 1),
              0.8 + 14 * 8.0 / 15 + kHalfTurn, 0.3);
  EXPECT_NEAR(TimedDisk("sata").AtRandom(Op::kRead, GiB(4), 1),
              0.8 + 0.2 + kHalfTurn, 0.3);
}

TEST(HardDriveTest, AStreamGoesAtItsZonesRateEvenInSmallReads) {
  for (const auto& [start, mb_per_s] :
       {std::pair(GiB(1), 200), std::pair(kWholeDrive - GiB(1), 100)}) {
    TimedDisk disk("sata");
    disk.Read(start - kBlockSize);
    double total = 0;
    for (int i = 0; i < 1000; ++i) {
      total += disk.Read(start + KiB(64) * i, KiB(64));
    }
    EXPECT_NEAR(65536 / total, mb_per_s, 1);
  }
}

TEST(HardDriveTest, WithoutReadAheadAStreamLosesATurnEachTime) {
  TimedDisk disk("sata:read_ahead=0");
  disk.Read(GiB(1));
  EXPECT_NEAR(disk.Read(GiB(1) + kBlockSize), 2 * kHalfTurn + 0.02, 0.01);
}

TEST(HardDriveTest, ItReadsAheadOnlyWhileIdleAndOnlySoFar) {
  const auto is_buffered = [](Duration idle, Bytes ahead) {
    TimedDisk disk("sata");
    disk.Read(GiB(1));
    disk.loop().RunFor(idle);
    disk.Read(GiB(500));
    return disk.Read(GiB(1) + ahead) < kBufferHit + 1e-3;
  };
  EXPECT_TRUE(is_buffered(1s, MiB(1)));
  EXPECT_FALSE(is_buffered(1s, MiB(1) + kBlockSize));
  EXPECT_TRUE(is_buffered(1ms, KiB(192)));
  EXPECT_FALSE(is_buffered(1ms, KiB(256)));
}

TEST(HardDriveTest, SomeReadAheadOnlyInASequence) {
  TimedDisk disk("sata:read_ahead_after=sequence");
  std::vector<bool> hits;
  for (int i = 0; i < 4; ++i) {
    hits.push_back(disk.Read(GiB(1) + kBlockSize * i) < kBufferHit + 1e-3);
    disk.loop().RunFor(21ms);
  }
  EXPECT_THAT(hits, testing::ElementsAre(false, false, true, true));
}

TEST(HardDriveTest, ItKeepsAsManyStreamsAsItHasSegments) {
  for (const int streams : {16, 17}) {
    TimedDisk disk("sata");
    int hits = 0;
    for (int i = 0; i < 2 * streams; ++i) {
      const Bytes at = GiB(1 + i % streams) + kBlockSize * (i / streams);
      hits += disk.Read(at) < kBufferHit + 1e-3 ? 1 : 0;
      disk.loop().RunFor(20ms);
    }
    EXPECT_EQ(hits, streams == 16 ? 16 : 0);
  }
}

TEST(HardDriveTest, ASegmentGivesUpWhatAStreamHasLeftBehind) {
  TimedDisk disk("sata");
  for (int i = 0; i < 64; ++i) {
    disk.Read(GiB(1) + KiB(256) * i, KiB(256));
    disk.loop().RunFor(20ms);
  }
  EXPECT_GT(disk.Read(GiB(1)), 0.8);
}

TEST(HardDriveTest, ADeeperQueueIsFasterIfItMayReorder) {
  const double alone = TimedDisk("sata").AtRandom(Op::kRead, kWholeDrive, 1);
  EXPECT_LT(TimedDisk("sata").AtRandom(Op::kRead, kWholeDrive, 32), alone / 2);
  EXPECT_NEAR(TimedDisk("sata:queue=1").AtRandom(Op::kRead, kWholeDrive, 32),
              alone, 0.3);
}

TEST(HardDriveTest, AFarReadIsNotStarvedByNearOnes) {
  TimedDisk disk("sata");
  std::optional<Task<>> far;
  int started = 0;
  disk.Load(8, 1000, [&] {
    if (++started == 20) {
      far.emplace(disk.Submit({Op::kRead, InBlocks(900'000'000)}));
    }
    // No near read takes less than the settling time.
    EXPECT_TRUE(started < 20 + 8 + 500 / 0.8 || (far && far->done()));
    return disk.Submit({Op::kRead, disk.RandomBlock(GiB(1))});
  });
}

TEST(HardDriveTest, TheWriteCacheAnswersAtOnceAndAFlushPaysForIt) {
  TimedDisk disk("sata");
  EXPECT_NEAR(disk.AtRandom(Op::kWrite, kWholeDrive, 1, 100), kBufferHit, 1e-3);
  EXPECT_GT(disk.Time({Op::kFlush}), 100 * 0.8);
  EXPECT_LT(disk.Time({Op::kFlush}), 0.1);

  disk.AtRandom(Op::kWrite, kWholeDrive, 1, 100);
  disk.loop().RunFor(2s);
  EXPECT_LT(disk.Time({Op::kFlush}), 0.1);
  EXPECT_GT(disk.Time({Op::kWrite, InBlocks(7), {}, {.fua = true}}), 0.8);
}

TEST(HardDriveTest, AFullWriteCacheSlowsWritesToWhatSortingGives) {
  const double cached = TimedDisk("sata").AtRandom(Op::kWrite, kWholeDrive, 1);
  EXPECT_GT(cached, 2);
  EXPECT_LT(
      cached * 2,
      TimedDisk("sata:write_cache=0").AtRandom(Op::kWrite, kWholeDrive, 1));
}

TEST(StripedArrayTest, ItsDrivesWorkSideBySide) {
  const double one = TimedDisk("sata").AtRandom(Op::kRead, kWholeDrive, 8);
  EXPECT_NEAR(one / TimedDisk("array").AtRandom(Op::kRead, kWholeDrive * 8, 64),
              8, 1);
  // Each reads 50 MB, after one seek.
  EXPECT_NEAR(TimedDisk("array").Read(GiB(1), Bytes(400'000'000)), 255, 7);
}

TEST(NetworkDiskTest, LatencyThenTheLimitsBind) {
  EXPECT_NEAR(TimedDisk("network").AtRandom(Op::kRead, kWholeDrive, 1),
              1 + 4096 / 125e3, 1e-3);
  EXPECT_NEAR(TimedDisk("network").AtRandom(Op::kRead, kWholeDrive, 32),
              1e3 / 3000, 1e-3);
  EXPECT_NEAR(TimedDisk("network").Read(GiB(1), Bytes(125'000'000)), 1001, 0.1);
}

}  // namespace
}  // namespace prefetchd
