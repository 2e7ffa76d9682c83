// Erases the block device that $PREFETCHD_TEST_DEVICE names, which must read as
// zeroes after a discard. tests/guest/devices_test runs it.

#include <cstdlib>
#include <memory>

#include "setup/devices.h"
#include "support/allocation_counter.h"
#include "support/content.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::Each;

// The parameter is whether the device is opened as a cache.
class BlockDeviceTest : public testing::TestWithParam<bool> {
 protected:
  void SetUp() override {
    const char* path = secure_getenv("PREFETCHD_TEST_DEVICE");
    ASSERT_NE(path, nullptr);
    absl::StatusOr<std::unique_ptr<UringDevice>> opened =
        GetParam() ? OpenCacheDevice(*loop_, path)
                   : OpenBacking(*loop_, path, "");
    ASSERT_OK(opened);
    device_ = *std::move(opened);
    ASSERT_TRUE(device_->file().is_block_device());
  }

  Task<absl::Status> Discard(ByteRange range) {
    return device_->Submit({Op::kDiscard, range});
  }

  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  std::unique_ptr<UringDevice> device_;
};

TEST_P(BlockDeviceTest, GetsItsDiscardsAndNoMore) {
  const Buffer buffer(kBlockSize * 3);
  const IoBuffer window = {InBlocks(0, 3), buffer.span().data()};
  Stamp(window, 2);
  ASSERT_OK(loop_->Run(device_->Write(Bytes(0), window.span())));

  Task<absl::Status> first = Discard(InBlocks(0));
  Task<absl::Status> last = Discard(InBlocks(2));
  EXPECT_OK(loop_->Run(std::move(first)));
  EXPECT_OK(loop_->Run(std::move(last)));

  ASSERT_OK(loop_->Run(device_->Read(Bytes(0), window.span())));
  EXPECT_THAT(VersionsIn(window.Clip(InBlocks(0))), Each(kZeroes));
  EXPECT_THAT(VersionsIn(window.Clip(InBlocks(1))), Each(2));
  EXPECT_THAT(VersionsIn(window.Clip(InBlocks(2))), Each(kZeroes));
}

TEST_P(BlockDeviceTest, ZeroesQuicklyButShowsNoHoles) {
  EXPECT_TRUE(device_->zeroes_quickly());
  ASSERT_OK(loop_->Run(device_->Submit({Op::kWriteZeroes, InBlocks(0, 8)})));
  EXPECT_TRUE(device_->zeroes_quickly());
  const HoleMap map = loop_->Run(device_->FindHoles(InBlocks(0, 8), 1));
  EXPECT_EQ(map.range, InBlocks(0, 8));
  EXPECT_THAT(map.holes, testing::IsEmpty());
}

TEST_P(BlockDeviceTest, ADiscardThatFailsSaysSo) {
  const ByteRange past_the_end =
      ByteRange::At(device_->geometry().size, kBlockSize);
  EXPECT_THAT(loop_->Run(Discard(past_the_end)), FailsWith("discard of 4096"));
}

TEST_P(BlockDeviceTest, ADiscardStartsNoThreadAndAllocatesNothing) {
  const auto discard = [&] {
    EXPECT_TRUE(loop_->Run(Discard(InBlocks(0))).ok());
  };
  EXPECT_EQ(AllocationsOf(discard).threads, 0);
  // The first has filled the pool of coroutine frames.
  EXPECT_EQ(AllocationsOf(discard), Allocations());
}

INSTANTIATE_TEST_SUITE_P(AsDiskAndAsCache, BlockDeviceTest, testing::Bool());

}  // namespace
}  // namespace prefetchd
