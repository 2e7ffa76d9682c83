#include "backing/disk_scheduler.h"

#include "async/virtual_loop.h"
#include "support/fake_device.h"

namespace prefetchd {
namespace {

// How many of two neighbours had begun each time that output was sent.
std::vector<size_t> BatchesOf(Op op, Bytes length) {
  const VirtualLoop clock;
  std::vector<size_t> begun;
  std::optional<FakeDevice> disk;
  Executor executor(clock, [&] { begun.push_back(disk->log().size()); });
  disk.emplace(executor, Geometry{MiB(4)});
  disk->Hold(true);
  DiskScheduler scheduler(executor, *disk, {1, MiB(1)});

  const Buffer memory(length);
  const iovec buffer = ToIovec(memory.span());
  const auto submit = [&](Bytes offset) {
    return scheduler.Submit({op, ByteRange::At(offset, length), {&buffer, 1}},
                            Priority::kDemand);
  };
  const Task<absl::Status> first = submit(Bytes(0));
  const Task<absl::Status> second = submit(length);
  disk->ReleaseAll();
  executor.RunReady();
  return begun;
}

TEST(DiskSchedulerTest, OnlyShortWritesAreLeftForTheKernelToMerge) {
  EXPECT_THAT(BatchesOf(Op::kRead, KiB(4)), testing::ElementsAre(1, 2));
  EXPECT_THAT(BatchesOf(Op::kWrite, MiB(1)), testing::ElementsAre(1, 2));
  EXPECT_THAT(BatchesOf(Op::kWrite, KiB(4)), testing::IsEmpty());
}

TEST(DiskSchedulerTest, CountsOnlyTheDiscardsThatTheDiskTakes) {
  VirtualLoop loop;
  FakeDevice disk(loop.executor(), {MiB(4)});
  DiskScheduler scheduler(loop.executor(), disk, {1, MiB(1)});
  const Io discard = {Op::kDiscard, InBlocks(0)};
  EXPECT_OK(loop.Run(scheduler.Submit(discard, Priority::kDemand)));
  disk.MakeThick();
  EXPECT_OK(loop.Run(scheduler.Submit(discard, Priority::kDemand)));
  EXPECT_EQ(scheduler.stats().discards, 1);
}

}  // namespace
}  // namespace prefetchd
