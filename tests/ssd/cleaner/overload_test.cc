// Write-back under more load than the disk can take. The workloads are
// synthetic, and the disk and the time are emulated.

#include <algorithm>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

// Every write of a scattered block costs this disk the same.
constexpr SimpleDiskSpec kTiming = {8ms, 4e6};
constexpr double kRawWritesPerSecond = 1 / (0.008 + 4096 / 4e6);
constexpr uint64_t kStride = 10;

class OverloadTest : public testing::Test {
 protected:
  static RigOptions Options() {
    RigOptions options = WriteBackOptions();
    options.disk.size = MiB(128);
    options.disk_timing = kTiming;
    options.volume.ssd.cleaner.delay = 5s;
    return options;
  }

  void TearDown() override { StopWriters(); }

  void StartWriters(uint64_t blocks) {
    last_write_ = rig_.loop().Now();
    for (int i = 0; i < 16; ++i) writers_.Spawn(KeepWriting(blocks));
  }

  void StopWriters() {
    stop_ = true;
    rig_.Await(writers_.Join());
  }

  // 0 blocks means that none is written twice in a lap of the disk.
  Task<> KeepWriting(uint64_t blocks) {
    while (!stop_) {
      const uint64_t block =
          blocks > 0 ? random_.Below(blocks) : ++started_ * 1009 % 3251;
      const absl::Status status =
          co_await rig_.StartChange(Op::kWrite, InBlocks(block * kStride), 2);
      EXPECT_OK(status);
      ++writes_;
      const Time now = rig_.loop().Now();
      longest_gap_ = std::max(longest_gap_, now - last_write_);
      last_write_ = now;
      most_dirty_ = std::max(most_dirty_, rig_.ssd_stats().dirty);
    }
  }

  // The fewest writes a second in any of `count` stretches of five seconds.
  double SlowestRate(int count) {
    double slowest = 1e9;
    for (int i = 0; i < count; ++i) {
      const uint64_t before = writes_;
      rig_.loop().RunFor(5s);
      slowest = std::min(slowest, static_cast<double>(writes_ - before) / 5);
    }
    return slowest;
  }

  VolumeRig rig_{Options()};
  TaskGroup writers_{rig_.loop().executor()};
  Random random_{1};
  bool stop_ = false;
  uint64_t started_ = 0;
  uint64_t writes_ = 0;
  Time last_write_;
  Duration longest_gap_{0};
  Bytes most_dirty_;
};

TEST_F(OverloadTest, WritersGoAtTheDisksPaceAndNeverStand) {
  rig_.ssd().DelayAtRandom(1, 200us);
  StartWriters(0);
  EXPECT_GT(SlowestRate(20), 0.9 * kRawWritesPerSecond);
  EXPECT_LT(longest_gap_, 100ms);
  EXPECT_TRUE(rig_.ssd_stats().is_slowing_writes);
  // So none has had to go to the disk.
  EXPECT_LT(most_dirty_, rig_.ssd_stats().dirty_limit);

  StopWriters();
  rig_.Settle();
  EXPECT_FALSE(rig_.ssd_stats().is_slowing_writes);
}

TEST_F(OverloadTest, NorWhenOverwritesTakeTheLogRoundFasterThanItIsCleaned) {
  rig_.ssd().DelayAtRandom(1, 200us);
  StartWriters(rig_.ssd_stats().dirty_limit / kBlockSize);
  EXPECT_GT(SlowestRate(6), 4 * kRawWritesPerSecond);
  // So small a log fills while the reclaimer waits for a line that is on its
  // way to the disk. Each such wait is a queue of eight writes, and a segment
  // can have several.
  EXPECT_LT(longest_gap_, 500ms);
  EXPECT_GT(rig_.ssd().Total(Op::kDiscard), MiB(64));
}

TEST_F(OverloadTest, ABurstBelowThreeQuartersOfTheLimitIsNotSlowed) {
  const uint64_t blocks = rig_.ssd_stats().dirty_limit / kBlockSize * 3 / 4;
  const Time start = rig_.loop().Now();
  for (uint64_t i = 0; i < blocks; ++i) {
    ASSERT_OK(rig_.Write(InBlocks(i * kStride), 2));
  }
  EXPECT_LT(rig_.loop().Now() - start, 20ms);
  EXPECT_EQ(rig_.ssd_stats().slowed_writes, 0);
}

TEST_F(OverloadTest, AStopIsQuickAndKeepsWhatWasCleaned) {
  StartWriters(0);
  rig_.loop().RunFor(2s);
  StopWriters();
  rig_.loop().RunFor(1s);
  const Bytes dirty = rig_.ssd_stats().dirty;
  const Time start = rig_.loop().Now();
  EXPECT_OK(rig_.Shutdown());
  EXPECT_LT(rig_.loop().Now() - start, 1s);
  ASSERT_OK(rig_.Boot());
  EXPECT_LE(rig_.ssd_stats().dirty, dirty);
}

TEST(MergingTest, AStretchDirtiedInRandomOrderTakesOneWriteForEachMiB) {
  RigOptions options = WriteBackOptions();
  options.disk.size = MiB(160);
  options.ssd.size = MiB(1024);
  options.volume.ssd.cleaner.dirty_limit = MiB(400);
  VolumeRig rig(options);
  // More than a step can take.
  constexpr uint64_t kBlocks = 160 * 256;
  for (uint64_t i = 0; i < kBlocks; ++i) {
    ASSERT_OK(rig.Write(InBlocks(i * 12347 % kBlocks), 2));
  }
  EXPECT_OK(rig.Clean());

  const std::vector<ByteRange> writes = rig.disk().Ranges(Op::kWrite);
  ASSERT_EQ(writes.size(), 160);
  // One that has to withdraw a sample of the fingerprint first is overtaken by
  // those that are in flight with it.
  for (size_t i = 0; i < writes.size(); ++i) {
    EXPECT_NEAR(static_cast<double>(writes[i].begin / MiB(1)),
                static_cast<double>(i), 8);
  }
}

// Moving a stretch in which every line is dirty gains the log no room.
TEST(FullLogTest, AChangeDoesNotWaitForTheWholeOfSuchAStretch) {
  RigOptions options = WriteBackOptions();
  options.disk.size = MiB(128);
  options.ssd.size = MiB(64);
  options.volume.ssd.sequential_cutoff = Bytes(0);
  options.volume.ssd.cleaner.dirty_limit = MiB(32);
  VolumeRig rig(options);
  for (uint64_t i = 0; i < 12; ++i) {
    ASSERT_OK(rig.Write(ByteRange::At(MiB(i), MiB(1)), 2));
  }
  const LogWriter& log = rig.volume().ssd()->log();
  const LogLayout& layout = rig.volume().ssd()->tier().layout();
  Bytes end = MiB(16);
  for (; log.free_segments() > LogWriter::SpareSegments(layout);
       end += KiB(64)) {
    rig.Read(ByteRange::At(end, KiB(64)));
  }
  rig.loop().RunFor(1s);
  ASSERT_EQ(log.tail(), 0);

  // The reclaimer's reads are let through only while a discard waits for it.
  rig.ssd().Hold(true);
  uint64_t longest_wait = 0;
  for (Bytes at = MiB(16); at < end && log.tail() < 12; at += kBlockSize) {
    const uint64_t tail = log.tail();
    const Task<absl::Status> discard =
        rig.StartChange(Op::kDiscard, ByteRange::At(at, kBlockSize));
    while (!discard.done()) {
      rig.loop().RunFor(1ms);
      const std::vector<FakeDevice::Held*>& held = rig.ssd().held();
      const auto write = std::ranges::find_if(
          held, [](auto* one) { return one->io().op != Op::kRead; });
      if (write != held.end()) {
        (*write)->Complete();
      } else if (!held.empty() && !discard.done()) {
        held.front()->Complete();
      }
    }
    longest_wait = std::max(longest_wait, log.tail() - tail);
  }
  rig.ssd().Hold(false);
  rig.ssd().ReleaseAll();
  EXPECT_GT(longest_wait, 0);
  EXPECT_LE(longest_wait, 3);
}

TEST(HotSetTest, OutlivesLapsOfTheLogThatWritesMake) {
  RigOptions options = WriteBackOptions();
  options.disk.size = MiB(128);
  options.ssd.size = MiB(64);
  options.volume.ssd.sequential_cutoff = Bytes(0);
  VolumeRig rig(options);
  const ByteRange hot = {
      Bytes(0), (rig.ssd_stats().usage.capacity / 3).RoundDown(MiB(1))};
  for (int pass = 0; pass < 2; ++pass) rig.Scan(hot, KiB(64));

  const uint64_t misses = rig.stats().read_blocks.miss;
  Random random(1);
  for (int round = 0; round < 12; ++round) {
    for (int i = 0; i < 3000; ++i) {
      ASSERT_OK(rig.Write(InBlocks(8192 + random.Below(20000)), 2));
    }
    rig.Scan(hot, KiB(64));
  }
  EXPECT_GT(rig.ssd().Total(Op::kDiscard), MiB(64) * 4);
  EXPECT_EQ(rig.stats().read_blocks.miss, misses);
}

}  // namespace
}  // namespace prefetchd
