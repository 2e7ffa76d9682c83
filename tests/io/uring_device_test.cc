#include "io/uring_device.h"

#include <array>
#include <filesystem>
#include <thread>

#include "support/content.h"
#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

class UringDeviceTest : public testing::Test {
 protected:
  std::vector<Version> Read(ByteRange range) {
    const Buffer buffer(range.size());
    EXPECT_OK(loop_->Run(device_.Read(range.begin, buffer.span())));
    return VersionsIn({range, buffer.span().data()});
  }

  void Write(ByteRange range, Version version) {
    const Buffer buffer(range.size());
    Stamp({range, buffer.span().data()}, version);
    EXPECT_OK(
        loop_->Run(device_.Write(range.begin, buffer.span(), {.fua = true})));
  }

  ScratchFolder folder_;
  const std::string path_ = folder_.AddSparseFile("disk", MiB(8) + Bytes(100));
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  std::unique_ptr<UringDevice> owned_ =
      UringDevice::Create(*loop_, DeviceFile::Open(path_, kSectorSize).value(),
                          UringDevice::Space::kReleased)
          .value();
  UringDevice& device_ = *owned_;
};

TEST_F(UringDeviceTest, AFileHasWholeSectors) {
  EXPECT_EQ(device_.geometry(), (Geometry{MiB(8), kSectorSize, kBlockSize}));
}

TEST_F(UringDeviceTest, ScattersARead) {
  Write(InSectors(1, 2), 2);
  const Buffer buffer(KiB(8));
  const IoBuffer first = {InSectors(1),
                          buffer.Slice(KiB(4), kSectorSize).data()};
  const IoBuffer second = {InSectors(2, 2), buffer.span().data()};
  const std::array buffers = {ToIovec(first.span()), ToIovec(second.span())};

  EXPECT_OK(loop_->Run(device_.Submit({Op::kRead, InSectors(1, 3), buffers})));
  EXPECT_THAT(VersionsIn(first), ElementsAre(2));
  EXPECT_THAT(VersionsIn(second), ElementsAre(2, kZeroes));
}

TEST_F(UringDeviceTest, TransfersInsideAndAcrossTheEndOfRegisteredMemory) {
  const Buffer buffer(KiB(16));
  const std::array regions = {buffer.Slice(KiB(0), KiB(4)),
                              buffer.Slice(KiB(4), KiB(8))};
  loop_->buffers().Set(regions);
  const IoBuffer inside = {InBlocks(5), buffer.Slice(KiB(8), KiB(4)).data()};
  const IoBuffer across = {InBlocks(5, 2), inside.data};
  EXPECT_THAT(loop_->buffers().IndexOf(ToIovec(inside.span())),
              testing::Optional(1));
  EXPECT_EQ(loop_->buffers().IndexOf(ToIovec(across.span())), std::nullopt);

  Version version = 2;
  for (const IoBuffer window : {inside, across}) {
    Stamp(window, ++version);
    EXPECT_OK(loop_->Run(device_.Write(window.range.begin, window.span())));
    EXPECT_THAT(Read(window.range), testing::Each(version));
    Write(window.range, ++version);
    EXPECT_OK(loop_->Run(device_.Read(window.range.begin, window.span())));
    EXPECT_THAT(VersionsIn(window), testing::Each(version));
  }
  loop_->buffers().Set({});
  EXPECT_EQ(loop_->buffers().IndexOf(ToIovec(inside.span())), std::nullopt);
}

TEST_F(UringDeviceTest, ZeroingAndDiscardSpareTheNeighbours) {
  for (const bool keep_allocated : {false, true}) {
    Write(InSectors(0, 6), 2);
    EXPECT_OK(loop_->Run(device_.Submit({Op::kWriteZeroes,
                                         InSectors(1, 2),
                                         {},
                                         {.keep_allocated = keep_allocated}})));
    EXPECT_OK(loop_->Run(device_.Submit({Op::kDiscard, InSectors(4)})));
    EXPECT_THAT(Read(InSectors(0, 6)),
                ElementsAre(2, kZeroes, kZeroes, 2, testing::_, 2));
  }
}

TEST_F(UringDeviceTest, FindsAsManyHolesAsItIsAskedFor) {
  Write({MiB(1), MiB(2)}, 2);
  Write({MiB(3), MiB(4)}, 2);
  const ByteRange range = {kSectorSize, MiB(8)};
  const HoleMap all = loop_->Run(device_.FindHoles(range, 3));
  EXPECT_EQ(all.range, range);
  EXPECT_THAT(all.holes, ElementsAre(ByteRange{kSectorSize, MiB(1)},
                                     ByteRange{MiB(2), MiB(3)},
                                     ByteRange{MiB(4), MiB(8)}));

  const HoleMap first = loop_->Run(device_.FindHoles({MiB(1), MiB(8)}, 1));
  EXPECT_EQ(first.range, (ByteRange{MiB(1), MiB(4)}));
  EXPECT_THAT(first.holes, ElementsAre(ByteRange{MiB(2), MiB(3)}));
}

TEST_F(UringDeviceTest, WhatAFileHasLostIsNoHole) {
  std::filesystem::resize_file(path_, MiB(1).value());
  EXPECT_THAT(loop_->Run(device_.FindHoles({Bytes(0), MiB(8)}, 9)).holes,
              ElementsAre(ByteRange{Bytes(0), MiB(1)}));
}

TEST_F(UringDeviceTest, AShortFileIsAnErrorThatNamesIt) {
  std::filesystem::resize_file(path_, kBlockSize.value());
  const Buffer buffer(KiB(8));
  EXPECT_THAT(loop_->Run(device_.Read(Bytes(0), buffer.span())),
              FailsWith(path_ + ": read of 8192 bytes at 0 failed"));
}

TEST_F(UringDeviceTest, TakesMoreOperationsThanTheRingHolds) {
  constexpr uint64_t kCount = 2000;
  Write(InBlocks(0, kCount), 2);
  const Buffer buffer(kBlockSize * kCount);
  std::vector<Task<absl::Status>> reads;
  for (Bytes at; at < buffer.size(); at += kBlockSize) {
    reads.push_back(device_.Read(at, buffer.Slice(at, kBlockSize)));
  }
  for (Task<absl::Status>& read : reads) EXPECT_OK(loop_->Run(std::move(read)));
  EXPECT_THAT(VersionsIn({InBlocks(0, kCount), buffer.span().data()}),
              testing::Each(2));
}

TEST_F(UringDeviceTest, BlockingWorkRunsOnAnotherThread) {
  std::thread::id worker;
  const std::function<absl::Status()> work = [&] {
    worker = std::this_thread::get_id();
    return absl::AbortedError("its own result");
  };
  EXPECT_THAT(loop_->Run(loop_->RunBlocking(work)),
              FailsWith("its own result"));
  EXPECT_NE(worker, std::this_thread::get_id());
}

TEST_F(UringDeviceTest, IsOpenExclusively) {
  EXPECT_THAT(DeviceFile::Open(path_, kSectorSize), FailsWith("is busy"));
}

}  // namespace
}  // namespace prefetchd
