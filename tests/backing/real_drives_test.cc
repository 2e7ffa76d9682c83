// What the scheduler learns from the drive models. It is told nothing of them.

#include "backing/disk_scheduler.h"
#include "emulation/timed_disk.h"

namespace prefetchd {
namespace {

class Rig {
 public:
  explicit Rig(const char* spec, std::optional<uint32_t> depth = {})
      : disk_(spec),
        scheduler_(disk_.loop().executor(), disk_.device(), {depth, MiB(12)}) {}

  const DiskScheduler& scheduler() const { return scheduler_; }
  const DiskModel& model() const { return scheduler_.model(); }

  // A miss with 256 KiB prefetched behind it, and then three reads that the
  // drive has read ahead in the pauses.
  void Visit(Bytes span) {
    VirtualLoop& loop = disk_.loop();
    const Bytes at = disk_.RandomBlock(span).begin;
    Task<> miss = Read(ByteRange::At(at, kBlockSize));
    loop.Run(Read(ByteRange::At(at + kBlockSize, KiB(256))));
    loop.Run(std::move(miss));
    for (uint64_t i = 1; i <= 3; ++i) {
      loop.RunFor(20ms);
      loop.Run(Read(ByteRange::At(at + kBlockSize + KiB(256) * i,
                                  i == 1 ? KiB(64) : KiB(128))));
    }
    // The buffer still has the end of the last visit, far from the head.
    if (last_visit_) {
      loop.Run(Read(ByteRange::At(*last_visit_ + MiB(1), kBlockSize)));
    }
    last_visit_ = at;
  }

  void ReadAtRandom(int depth, int count) {
    disk_.Load(depth, count,
               [&] { return Read(disk_.RandomBlock(kWholeDrive)); });
  }

 private:
  Task<> Read(ByteRange range) {
    const Io io = {Op::kRead, range};
    const absl::Status status =
        co_await scheduler_.Submit(io, Priority::kDemand);
    EXPECT_OK(status);
  }

  std::optional<Bytes> last_visit_;
  TimedDisk disk_;
  DiskScheduler scheduler_;
};

TEST(RealDrivesTest, BufferHitsCheapenNeitherSeeksNorTransfers) {
  Rig rig("sata");
  for (int i = 0; i < 1000; ++i) rig.Visit(GiB(16));
  EXPECT_NEAR(rig.model().seek(), 5.4e-3, 0.4e-3);
  EXPECT_NEAR(rig.model().transfer(), 4096 / 200e6, 1e-6);
  EXPECT_NEAR(rig.model().CostFromBuffer(Blocks(16)), 50e-6 + 65536 / 550e6,
              30e-6);
}

TEST(RealDrivesTest, NearSeeksAreLearnedToBeCheap) {
  Rig rig("sata");
  for (int i = 0; i < 100; ++i) {
    for (int j = 0; j < 10; ++j) rig.Visit(i % 2 == 0 ? GiB(1) : kWholeDrive);
  }
  const auto seek_over = [&](Bytes distance) {
    return rig.model().Positioning(WholeBlocks(distance), Blocks(0));
  };
  EXPECT_NEAR(seek_over(MiB(300)), 5.1e-3, 0.5e-3);
  EXPECT_NEAR(seek_over(GiB(1000)), 12.2e-3, 1e-3);
  EXPECT_GE(rig.model().LongSeek(), seek_over(GiB(1000)));
}

uint32_t DepthOf(const char* spec, std::optional<uint32_t> given = {}) {
  Rig rig(spec, given);
  for (int i = 0; i < 200; ++i) rig.ReadAtRandom(1 + i % 3, 20);
  return rig.scheduler().parallelism();
}

TEST(RealDrivesTest, TheDepthFollowsHowMuchTheDeviceDoesAtOnce) {
  EXPECT_EQ(DepthOf("hdd"), 1);
  EXPECT_EQ(DepthOf("sata"), 1);
  EXPECT_THAT(DepthOf("array:4"),
              testing::AllOf(testing::Ge(3), testing::Le(8)));
  EXPECT_GT(DepthOf("array:16"), DepthOf("array:4"));
  EXPECT_GE(DepthOf("network:iops=100000"), 16);
  EXPECT_EQ(DepthOf("array:16", 1), 1);
}

TEST(RealDrivesTest, ADepthIsProbedOnlyUntilItIsKnown) {
  Rig rig("hdd");
  rig.ReadAtRandom(1, 500);
  EXPECT_EQ(rig.scheduler().parallelism(), 2);
  rig.ReadAtRandom(2, 64);
  EXPECT_EQ(rig.scheduler().parallelism(), 1);
}

}  // namespace
}  // namespace prefetchd
