// Has a program of its own, since it replaces the global allocator.

#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "io/worker_thread.h"
#include "predictors/registry.h"
#include "support/allocation_counter.h"
#include "support/volume_rig.h"

namespace prefetchd {
namespace {

TEST(AllocationCounterTest, SeesTheHeapMappingsAndThreads) {
  struct alignas(kBlockSize.value()) Aligned {};
  std::unique_ptr<int> plain;
  std::unique_ptr<Aligned> aligned;
  EXPECT_EQ(AllocationsOf([&] {
              plain = std::make_unique<int>();
              aligned = std::make_unique<Aligned>();
            }),
            Allocations{.heap = 2});
  EXPECT_EQ(AllocationsOf([] { const Buffer buffer(kBlockSize); }).mappings, 1);
  EXPECT_EQ(AllocationsOf([] { std::thread([] {}).join(); }).threads, 1);
}

TEST(WorkerAllocationTest, HandingWorkOverAllocatesNothing) {
  const std::unique_ptr<EventLoop> loop = EventLoop::Create().value();
  const std::unique_ptr<WorkerThread> worker =
      WorkerThread::Start(*loop, "test").value();
  const auto call = [&] {
    EXPECT_EQ(loop->Run(worker->Run([] { return 7; })), 7);
  };
  call();
  EXPECT_EQ(AllocationsOf(call), Allocations());
}

class AllocationTest : public testing::TestWithParam<Mode> {
 protected:
  static constexpr Bytes kLongest = KiB(64);
  static constexpr uint64_t kPlaces = 512;

  void Submit(Op op, Bytes offset, Bytes length, IoFlags flags = {}) {
    const Request request = {op, offset, length, buffer_.span().data(), flags};
    ASSERT_TRUE(rig_.loop().Run(rig_.volume().Submit(request)).ok());
    ClearLogs();
  }

  // The fake devices' logs would otherwise grow, and be counted.
  void ClearLogs() {
    rig_.disk().log().clear();
    rig_.ssd().log().clear();
  }

  // Requests of every kind, of whole blocks and of parts.
  void SubmitAMixture() {
    Random random(1);
    for (int i = 0; i < 4000; ++i) {
      Op op = random.OneIn(4) ? Op::kWrite : Op::kRead;
      if (random.OneIn(50)) {
        op = random.OneIn(2) ? Op::kDiscard : Op::kWriteZeroes;
      }
      const Bytes unit = random.OneIn(2) ? kSectorSize : kBlockSize;
      Submit(op, kLongest * random.Below(kPlaces),
             unit * (1 + random.Below(16)), {.fua = random.OneIn(10)});
      if (random.OneIn(100)) Submit(Op::kFlush, Bytes(0), Bytes(0));
    }
  }

  // Of one more round, after enough of them for every pool to have grown.
  static Allocations OnceWarm(const std::function<void()>& round) {
    for (int i = 0; i < 8; ++i) round();
    return AllocationsOf(round);
  }

  VolumeRig rig_{
      {.disk = {kLongest * kPlaces},
       .ssd = {kMinCacheSize},
       .volume = {.dram = MiB(1), .mode = GetParam()},
       .predictors = ParsePredictorList("auto,kbp:arbiter=off").value()}};
  const Buffer buffer_{kLongest};
};

TEST_P(AllocationTest, AWarmVolumeAllocatesNothing) {
  EXPECT_EQ(OnceWarm([&] { SubmitAMixture(); }), Allocations());
  EXPECT_EQ(rig_.stats().reads.ssd > 0, GetParam().caches_reads);
}

// Requests wait for checkpoints and for the cleaner, which run on timers.
TEST_P(AllocationTest, NorDoesItsBackgroundWork) {
  SsdCache& ssd = *rig_.volume().ssd();
  ssd.cleaner().set_delay(1s);
  const auto round = [&] {
    for (uint64_t place = 0; place < kPlaces; place += 8) {
      Submit(Op::kWrite, kLongest * place, kBlockSize);
    }
    rig_.loop().RunFor(30s);
    ClearLogs();
  };
  EXPECT_EQ(OnceWarm(round), Allocations());
  EXPECT_EQ(rig_.ssd_stats().dirty, Bytes(0));
  EXPECT_TRUE(rig_.loop()
                  .Run(ReadSuperblock(rig_.ssd()))
                  .value()
                  .backing.stamp_is_current);
}

TEST_P(AllocationTest, NorDoesReadingDirtyData) {
  const ByteRange dirty = {Bytes(0), kLongest};
  rig_.volume().SetMode(kWriteBack);
  Submit(Op::kWrite, dirty.begin, dirty.size());
  // The dirty blocks leave DRAM.
  rig_.Scan({MiB(1), MiB(4)}, kLongest);
  // Outside writeback, data stays dirty only while the disk takes its time.
  rig_.disk().Hold(true);
  rig_.volume().SetMode(GetParam());
  rig_.loop().RunFor(100ms);

  EXPECT_EQ(OnceWarm([&] {
              Submit(Op::kRead, dirty.begin, dirty.size());
              Submit(Op::kRead, dirty.begin + kSectorSize, kSectorSize);
            }),
            Allocations());
  EXPECT_EQ(rig_.ssd_stats().dirty, dirty.size());
}

INSTANTIATE_TEST_SUITE_P(EveryMode, AllocationTest, testing::ValuesIn(kModes),
                         [](const testing::TestParamInfo<Mode>& mode) {
                           return std::string(mode.param.name);
                         });

TEST(UncachedReadTest, MoreDirtyLinesAtOnceThanTheScratchMemoryHolds) {
  VolumeRig rig(WriteBackOptions());
  const uint64_t count = Fetcher::kScratchMemory / kBlockSize + 16;
  for (uint64_t block = 0; block < count; ++block) {
    ASSERT_OK(rig.Write(InBlocks(block * 2), 2));
  }
  // Far enough for the log to have let go of its copies in memory.
  rig.Scan({MiB(4), MiB(8)}, KiB(64));
  rig.disk().Hold(true);
  rig.ssd().Hold(true);
  rig.volume().SetMode(kPassThrough);

  std::vector<Task<std::vector<Version>>> reads;
  reads.reserve(count);
  for (uint64_t block = 0; block < count; ++block) {
    reads.push_back(rig.StartRead(InBlocks(block * 2)));
  }
  EXPECT_EQ(rig.ssd().held().size(), Fetcher::kScratchMemory / kBlockSize);
  rig.ssd().ReleaseAll();
  for (Task<std::vector<Version>>& read : reads) {
    EXPECT_THAT(rig.loop().Run(std::move(read)), AllAre(2));
  }
}

}  // namespace
}  // namespace prefetchd
