#include "emulation/emulated_disk.h"

#include <utility>

#include "async/virtual_loop.h"
#include "support/content.h"
#include "support/fake_device.h"

namespace prefetchd {
namespace {

class EmulatedDiskTest : public testing::Test {
 protected:
  static constexpr Duration kTransfer{20'480};  // 4 KiB at 200 MB/s.

  Duration TimeToRead(uint64_t block) {
    const Time start = loop_.Now();
    EXPECT_OK(loop_.Run(disk_.Read(kBlockSize * block, buffer_.span())));
    return loop_.Now() - start;
  }

  VirtualLoop loop_;
  FakeDevice medium_{loop_.executor(), {MiB(16)}};
  EmulatedDisk disk_{loop_.executor(), medium_, SimpleDiskSpec()};
  Buffer buffer_{kBlockSize};
};

TEST_F(EmulatedDiskTest, CostsPositioningPlusTransfer) {
  EXPECT_EQ(TimeToRead(100), 8ms + kTransfer);
  EXPECT_EQ(TimeToRead(101), kTransfer);
  EXPECT_EQ(TimeToRead(111), 10 * kTransfer);
  EXPECT_EQ(TimeToRead(111), 8ms + kTransfer);
  EXPECT_EQ(TimeToRead(3000), 8ms + kTransfer);
}

TEST_F(EmulatedDiskTest, DoesOneThingAtATime) {
  Task<absl::Status> earlier = disk_.Read(MiB(8), buffer_.span());
  EXPECT_EQ(TimeToRead(0), 2 * (8ms + kTransfer));
  EXPECT_OK(loop_.Run(std::move(earlier)));
}

TEST_F(EmulatedDiskTest, EveryKindPassesOnFailuresAndFlushesAtOnce) {
  for (const char* kind : {"sata", "array", "network", "hdd"}) {
    EmulatedDisk disk(loop_.executor(), medium_, ParseDiskSpec(kind).value());
    medium_.log().clear();
    medium_.FailIf([](const Io& io) { return io.op == Op::kFlush; });
    Task<absl::Status> writing = disk.Write(kBlockSize, buffer_.span());
    EXPECT_EQ(medium_.log().size(), 1) << kind;
    EXPECT_OK(loop_.Run(std::move(writing)));
    EXPECT_FALSE(loop_.Run(disk.Flush()).ok()) << kind;
  }
}

TEST_F(EmulatedDiskTest, KeepsItsDataOnTheMedium) {
  Stamp({InBlocks(1), buffer_.span().data()}, 2);
  EXPECT_OK(loop_.Run(disk_.Write(kBlockSize, buffer_.span())));
  EXPECT_THAT(VersionsIn(medium_.content().Clip(InBlocks(1))),
              testing::Each(2));
}

}  // namespace
}  // namespace prefetchd
