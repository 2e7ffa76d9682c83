#include "sim/devices.h"

#include "async/virtual_loop.h"
#include "base/buffer.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

TEST(SimulatedSsdTest, GivesBackWhatItWasWritten) {
  VirtualLoop loop;
  SimulatedSsd ssd(loop.executor(), GiB(1024), {});
  const Buffer written(KiB(12));
  written.span()[70] = written.span().back() = std::byte{9};
  const Buffer read(KiB(12));
  std::ranges::fill(read.span(), std::byte{1});

  EXPECT_OK(loop.Run(ssd.Write(GiB(5), written.span())));
  EXPECT_OK(loop.Run(ssd.Read(GiB(5), read.span())));
  EXPECT_TRUE(std::ranges::equal(read.span(), written.span()));

  EXPECT_OK(
      loop.Run(ssd.Submit({Op::kWriteZeroes, ByteRange::At(GiB(5), KiB(12))})));
  EXPECT_OK(loop.Run(ssd.Read(GiB(5), read.span())));
  EXPECT_TRUE(IsAllZero(read.span()));
}

TEST(SimulatedSsdTest, TransfersTakeTurnsAndLatenciesOverlap) {
  VirtualLoop loop;
  SimulatedSsd ssd(loop.executor(), MiB(1), {100us, 4096e3});
  const Buffer data(kBlockSize);
  Task<absl::Status> first = ssd.Read(Bytes(0), data.span());
  Task<absl::Status> second = ssd.Read(Bytes(0), data.span());
  EXPECT_OK(loop.Run(std::move(first)));
  EXPECT_EQ(loop.Now(), Time(1100us));
  EXPECT_OK(loop.Run(std::move(second)));
  EXPECT_EQ(loop.Now(), Time(2100us));
}

}  // namespace
}  // namespace prefetchd
