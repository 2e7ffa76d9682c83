// What a volume calls a hole, on a disk that is all one hole at first.

#include <utility>
#include <vector>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class HolesTest : public testing::Test {
 protected:
  static constexpr size_t kMany = 100;

  explicit HolesTest(const RigOptions& options = WriteBackOptions())
      : rig_(options) {
    EXPECT_OK(rig_.Await(
        rig_.StartChange(Op::kWriteZeroes, rig_.disk().content().range)));
    EXPECT_OK(rig_.Flush());
  }

  Task<HoleMap> StartSearch() {
    return rig_.volume().FindHoles(InBlocks(0, 16), kMany);
  }
  std::vector<ByteRange> Holes() { return rig_.Await(StartSearch()).holes; }

  static auto AreAllButBlock5() {
    return ElementsAre(InBlocks(0, 5), InBlocks(6, 10));
  }

  void MakeBlock5Dirty() {
    EXPECT_OK(rig_.Write(InBlocks(5), 2));
    EXPECT_THAT(rig_.OnDisk(InBlocks(5)), AllAre(kZeroes));
  }

  VolumeRig rig_;
};

TEST_F(HolesTest, DirtyDataIsNoHoleInAnyModeNorAfterAKill) {
  EXPECT_THAT(Holes(), ElementsAre(InBlocks(0, 16)));
  MakeBlock5Dirty();
  rig_.Kill();
  EXPECT_THAT(Holes(), AreAllButBlock5());
  rig_.disk().Hold(true);
  rig_.volume().SetMode(kPassThrough);
  EXPECT_THAT(Holes(), AreAllButBlock5());
}

TEST_F(HolesTest, ZeroingDirtyDataMakesAHoleAgain) {
  MakeBlock5Dirty();
  EXPECT_OK(rig_.Await(rig_.StartChange(Op::kWriteZeroes, InBlocks(5))));
  EXPECT_THAT(Holes(), ElementsAre(InBlocks(0, 16)));
}

TEST_F(HolesTest, ACleanCopyLeavesAHoleAsItIs) {
  MakeBlock5Dirty();
  rig_.Read(InBlocks(8, 2));
  rig_.Settle();
  ASSERT_TRUE(rig_.volume().ssd()->tier().Serves(Blocks(8)));
  EXPECT_THAT(Holes(), AreAllButBlock5());
}

TEST_F(HolesTest, ALineThatIsCleanedDuringTheSearchIsNoHole) {
  MakeBlock5Dirty();
  rig_.disk().HoldNextLook();
  Task<HoleMap> search = StartSearch();
  EXPECT_OK(rig_.Clean());
  EXPECT_FALSE(search.done());
  EXPECT_FALSE(rig_.volume().may_be_dirty());
  rig_.disk().ReleaseLook();
  EXPECT_THAT(rig_.Await(std::move(search)).holes, AreAllButBlock5());
}

TEST_F(HolesTest, ALineIsNoHoleAtAnyStepOfItsCleaning) {
  MakeBlock5Dirty();
  rig_.disk().Hold(true);
  Task<absl::Status> cleaning = rig_.volume().Clean();
  int steps = 0;
  while (!cleaning.done()) {
    EXPECT_THAT(Holes(), AreAllButBlock5());
    if (rig_.disk().held().empty()) continue;
    rig_.disk().held().front()->Complete();
    ++steps;
  }
  EXPECT_GE(steps, 2);
  EXPECT_OK(cleaning.TakeResult());
  EXPECT_THAT(Holes(), AreAllButBlock5());
}

TEST_F(HolesTest, AWriteInFlightIsNoHole) {
  rig_.volume().SetMode(kWriteThrough);
  rig_.disk().Hold(true);
  Task<absl::Status> writing = rig_.StartChange(Op::kWrite, InBlocks(5), 2);
  EXPECT_THAT(Holes(), AreAllButBlock5());
  EXPECT_THAT(rig_.OnDisk(InBlocks(5)), AllAre(kZeroes));
  rig_.disk().ReleaseAll();
  EXPECT_OK(rig_.Await(std::move(writing)));
}

TEST_F(HolesTest, DirtyDataOnADeadSsdIsNoHole) {
  MakeBlock5Dirty();
  rig_.Restart();
  rig_.ssd().FailIf([](const Io&) { return true; });
  EXPECT_THAT(rig_.Read(InBlocks(5)), IsEmpty());
  EXPECT_THAT(Holes(), AreAllButBlock5());
}

TEST_F(HolesTest, AWriteThatOnlyTheCacheStillHasIsNoHole) {
  rig_.volume().SetMode(kWriteThrough);
  rig_.disk().LoseChangesAtFailedFlush(VolatileCache::Cut::kDropsAll);
  EXPECT_OK(rig_.Write(InBlocks(5), 2));
  rig_.disk().FailIf([](const Io& io) { return io.op == Op::kFlush; });
  EXPECT_FALSE(rig_.Flush().ok());
  ASSERT_THAT(rig_.OnDisk(InBlocks(5)), AllAre(kZeroes));
  ASSERT_THAT(rig_.Read(InBlocks(5)), AllAre(2));
  EXPECT_THAT(Holes(), IsEmpty());
}

TEST_F(HolesTest, AMapEndsBeforeTheHoleThatItHasNoRoomFor) {
  for (const uint64_t block : {2, 4, 6}) {
    EXPECT_OK(rig_.Write(InBlocks(block), 2));
  }
  const HoleMap map = rig_.Await(rig_.volume().FindHoles(InBlocks(0, 16), 2));
  EXPECT_THAT(map.holes, ElementsAre(InBlocks(0, 2), InBlocks(3)));
  EXPECT_EQ(map.range, InBlocks(0, 5));
}

class LargeHolesTest : public HolesTest {
 protected:
  static RigOptions Options() {
    RigOptions options = WriteBackOptions();
    options.disk.size = MiB(48);
    return options;
  }

  LargeHolesTest() : HolesTest(Options()) {}
};

TEST_F(LargeHolesTest, ALongSearchLetsOtherWorkRun) {
  MakeBlock5Dirty();
  rig_.disk().HoldNextLook();
  Task<HoleMap> search = rig_.volume().FindHoles({Bytes(0), MiB(48)}, kMany);
  rig_.disk().ReleaseLook();
  rig_.loop().executor().RunReady();

  // The search has given way before it has come this far.
  const ByteRange late = ByteRange::At(MiB(47), kBlockSize);
  Task<absl::Status> writing = rig_.StartChange(Op::kWrite, late, 2);
  const HoleMap map = rig_.Await(std::move(search));
  EXPECT_THAT(map.holes,
              ElementsAre(InBlocks(0, 5), ByteRange{InBlocks(6).begin, MiB(47)},
                          ByteRange{late.end, MiB(48)}));
  EXPECT_OK(rig_.Await(std::move(writing)));
}

}  // namespace
}  // namespace prefetchd
