// A disk whose flush fails once, and throws away what it had not written.

#include <utility>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

constexpr const char* kLost = "may have lost writes";

class FailedFlushTest : public testing::Test {
 protected:
  FailedFlushTest() {
    rig_.disk().LoseChangesAtFailedFlush(VolatileCache::Cut::kDropsAll);
    rig_.ssd().TrackFlushes();
  }

  void FailNextFlush() {
    rig_.disk().FailIf([armed = true](const Io& io) mutable {
      return io.op == Op::kFlush && std::exchange(armed, false);
    });
  }

  // The flush that fails is the checkpoint's, which no client waits for.
  void LoseAWriteUnseen() {
    rig_.volume().SetMode(kWriteThrough);
    EXPECT_OK(rig_.Write(InBlocks(9), 2));
    FailNextFlush();
    rig_.Settle();
    ASSERT_THAT(rig_.OnDisk(InBlocks(9)), AllAre(kOriginal));
  }

  VolumeRig rig_{WriteBackOptions()};
};

TEST_F(FailedFlushTest, NothingVouchesForAWriteThatWasLost) {
  LoseAWriteUnseen();
  EXPECT_TRUE(rig_.stats().has_lost_writes);
  for (int i = 0; i < 2; ++i) EXPECT_THAT(rig_.Flush(), FailsWith(kLost));
  EXPECT_THAT(rig_.Clean(), FailsWith(kLost));
  EXPECT_THAT(rig_.Await(rig_.modes().Detach()), FailsWith(kLost));
  EXPECT_THAT(rig_.Shutdown(), FailsWith(kLost));
}

TEST_F(FailedFlushTest, AMountedFilesystemDoesNotGoOnAfterARestart) {
  LoseAWriteUnseen();
  rig_.Disconnect();
  rig_.Reap();
  ASSERT_OK(rig_.Boot());
  EXPECT_FALSE(rig_.pair().is_continuous());
  // The SSD's copy of the lost write would otherwise show until it is evicted.
  EXPECT_THAT(rig_.Read(InBlocks(9)), AllAre(kOriginal));
  EXPECT_OK(rig_.Flush());
  rig_.Restart();
}

TEST_F(FailedFlushTest, ANoteOfThatWhichFailsIsSavedWithTheNext) {
  rig_.machine().FailIf([] { return true; });
  LoseAWriteUnseen();
  EXPECT_TRUE(rig_.pair().keeper().has_unnoted_lost_writes());
  rig_.machine().FailIf(nullptr);
  EXPECT_OK(rig_.Await(rig_.pair().keeper().NoteDirty(true)));
  EXPECT_TRUE(rig_.machine().folder().has_lost_writes);
}

TEST_F(FailedFlushTest, AFlushBesideTheOneThatFailsFailsToo) {
  rig_.volume().SetMode(kWriteAround);
  EXPECT_OK(rig_.Write(InBlocks(9), 2));
  FailNextFlush();
  rig_.disk().Hold(true);
  Task<absl::Status> first = rig_.StartChange(Op::kFlush, {});
  Task<absl::Status> second = rig_.StartChange(Op::kFlush, {});
  rig_.disk().Hold(false);
  while (!rig_.disk().held().empty()) rig_.disk().held().back()->Complete();
  EXPECT_THAT(rig_.Await(std::move(first)), FailsWith(kLost));
  EXPECT_THAT(rig_.Await(std::move(second)), FailsWith(kLost));
}

TEST_F(FailedFlushTest, SoDoesAWriteThatWasInFlight) {
  rig_.volume().SetMode(kWriteAround);
  EXPECT_OK(rig_.Write(InBlocks(1), 2, {.fua = true}));
  rig_.disk().Hold(true);
  Task<absl::Status> write = rig_.StartChange(Op::kWrite, InBlocks(9), 2);
  rig_.disk().held().at(0)->TakeEffect();
  rig_.disk().Hold(false);
  FailNextFlush();
  EXPECT_FALSE(rig_.Flush().ok());
  rig_.disk().ReleaseAll();
  EXPECT_FALSE(rig_.Await(std::move(write)).ok());
  // Nothing that was acknowledged is lost.
  EXPECT_OK(rig_.Flush());
}

TEST_F(FailedFlushTest, WhatTheCleanerLosesStaysDirtyAndIsWrittenAgain) {
  EXPECT_OK(rig_.Write(InBlocks(9), 2));
  FailNextFlush();
  EXPECT_THAT(rig_.Clean(), FailsWith("the disk refuses 4 KiB"));
  EXPECT_OK(rig_.Flush());
  EXPECT_OK(rig_.Clean());
  EXPECT_THAT(rig_.OnDisk(InBlocks(9)), AllAre(2));
}

TEST_F(FailedFlushTest, EvenIfAnotherFlushTakesTheError) {
  for (const uint64_t block : {9, 900}) {
    EXPECT_OK(rig_.Write(InBlocks(block), 2));
  }
  rig_.disk().Hold(true);
  Task<absl::Status> cleaning = rig_.volume().Clean();
  rig_.loop().RunFor(10ms);
  rig_.disk().held().at(0)->Complete();
  FakeDevice::Held* last = rig_.disk().held().at(0);
  rig_.disk().Hold(false);
  FailNextFlush();
  EXPECT_FALSE(rig_.Flush().ok());
  last->Complete();
  rig_.Await(std::move(cleaning)).IgnoreError();

  EXPECT_OK(rig_.Clean());
  EXPECT_THAT(rig_.OnDisk(InBlocks(9)), AllAre(2));
}

}  // namespace
}  // namespace prefetchd
