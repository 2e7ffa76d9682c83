// A change that overlaps a read of a device, with every order of their steps.

#include <algorithm>
#include <array>
#include <iterator>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using testing::AnyOf;
using testing::Each;
using testing::IsEmpty;
using testing::Not;

constexpr Version kNew = 2;

enum class Load : uint8_t { kMiss, kPrefetch, kSsdHit };

// Upper case is the load and lower case the change: each begins (b), takes
// effect (e) and completes (c).
std::vector<std::string> AllOrders() {
  std::vector<std::string> orders;
  std::string turns = "LLLccc";
  do {
    std::string order;
    std::array<size_t, 2> done{};
    for (const char turn : turns) {
      order += turn == 'L' ? "BEC"[done[0]++] : "bec"[done[1]++];
    }
    orders.push_back(order);
  } while (std::ranges::next_permutation(turns).found);
  return orders;
}

class Race {
 public:
  Race(Load load, Op op, ByteRange changed)
      : load_(load),
        op_(op),
        changed_(changed),
        version_(op == Op::kWrite ? kNew : kZeroes) {
    if (load == Load::kSsdHit) {
      rig_.Read(kLoaded);
      // Far enough for the log to have let go of its copy in memory.
      rig_.Scan({MiB(1), MiB(2)}, KiB(64));
      rig_.Settle();
    }
  }

  void Run(const std::string& order) {
    rig_.disk().Hold(true);
    rig_.ssd().Hold(true);
    for (const char step : order) {
      if (!testing::Test::HasFatalFailure()) Take(step);
    }
    EXPECT_EQ(requests_.running(), 0);
    EXPECT_EQ(postponed_, "");
    rig_.disk().ReleaseAll();
    rig_.ssd().ReleaseAll();
    rig_.loop().Run(requests_.Join());
  }

  void ExpectNewInEveryTier() {
    std::vector<Version> expected;
    for (Bytes at = kLoaded.begin; at < kLoaded.end; at += kSectorSize) {
      expected.push_back(changed_.Contains(at) ? version_ : kOriginal);
    }
    EXPECT_EQ(rig_.Read(kLoaded), expected);
    EXPECT_EQ(rig_.Read(kLoaded), expected);

    rig_.Scan({MiB(2), MiB(3)}, KiB(64));
    const uint64_t ssd_hits = rig_.stats().reads.ssd;
    EXPECT_EQ(rig_.Read(kLoaded), expected);
    EXPECT_EQ(rig_.stats().reads.ssd, ssd_hits + 1);
    EXPECT_EQ(VersionsIn(rig_.disk().content().Clip(kLoaded)), expected);
  }

 private:
  static constexpr ByteRange kLoaded = {KiB(8), KiB(24)};

  using Operations = std::vector<FakeDevice::Held*>;

  Task<> Read() {
    const std::vector<Version> versions = co_await rig_.StartRead(kLoaded);
    EXPECT_EQ(versions.size(), kLoaded.size() / kSectorSize);
    EXPECT_THAT(versions, Each(AnyOf(kOriginal, version_)));
    reading_ = false;
  }

  Task<> Change() {
    const absl::Status status =
        co_await rig_.StartChange(op_, changed_, version_);
    EXPECT_OK(status);
    changing_ = false;
  }

  static Operations HeldBy(const FakeDevice& device, Op op) {
    Operations found = device.held();
    std::erase_if(found,
                  [op](const auto* held) { return held->io().op != op; });
    return found;
  }

  // A load that finds some of its lines dropped reads both devices.
  Operations Loads() {
    Operations loads = HeldBy(rig_.disk(), Op::kRead);
    std::ranges::copy(HeldBy(rig_.ssd(), Op::kRead), std::back_inserter(loads));
    return loads;
  }

  // Before a change may go to the disk, the SSD must have its drops and a new
  // superblock. Those writes are no part of the race, so they go through.
  void LetTheSsdWrite() {
    for (int turn = 0; turn < 100; ++turn) {
      rig_.loop().RunFor(10us);
      for (const Op op : {Op::kWrite, Op::kFlush}) {
        for (FakeDevice::Held* held : HeldBy(rig_.ssd(), op)) held->Complete();
      }
    }
  }

  // Each step fails the test unless it has happened.
  void Take(char step) {
    SCOPED_TRACE(step);
    if (step == 'b') {
      BeginChange();
    } else if (step == 'e' || step == 'c') {
      AdvanceChange(/*completes=*/step == 'c');
    } else if (step == 'B') {
      BeginLoad();
    } else {
      AdvanceLoad(step);
    }
  }

  void BeginChange() {
    changing_ = true;
    requests_.Spawn(Change());
    LetTheSsdWrite();
    const Operations changes = HeldBy(rig_.disk(), op_);
    ASSERT_EQ(changes.size(), 1);
    ASSERT_EQ(changes.front()->io().range, changed_);
    change_ = changes.front();
  }

  void AdvanceChange(bool completes) {
    ASSERT_TRUE(changing_);
    if (!completes) {
      ASSERT_THAT(rig_.OnDisk(changed_), AllAre(kOriginal));
      change_->TakeEffect();
      ASSERT_THAT(rig_.OnDisk(changed_), AllAre(version_));
      return;
    }
    change_->Complete();
    LetTheSsdWrite();
    ASSERT_FALSE(changing_);
    if (!std::exchange(load_waits_, false)) return;
    ASSERT_THAT(Loads(), Not(IsEmpty()));
    for (const char step : std::exchange(postponed_, "")) AdvanceLoad(step);
  }

  void BeginLoad() {
    if (load_ == Load::kPrefetch) {
      rig_.Predict(BlocksCovering(kLoaded));
    } else {
      reading_ = true;
      requests_.Spawn(Read());
    }
    LetTheSsdWrite();
    // A prefetch waits for an idle disk, so its steps follow the change's.
    load_waits_ = load_ == Load::kPrefetch && changing_;
    const FakeDevice& source =
        load_ == Load::kSsdHit ? rig_.ssd() : rig_.disk();
    ASSERT_EQ(HeldBy(source, Op::kRead).empty(), load_waits_);
  }

  void AdvanceLoad(char step) {
    const Operations loads = Loads();
    ASSERT_EQ(loads.empty(), load_waits_);
    if (load_waits_) {
      postponed_ += step;
      return;
    }
    for (FakeDevice::Held* load : loads) load->TakeEffect();
    if (step == 'E') return;
    for (FakeDevice::Held* load : loads) load->Complete();
    LetTheSsdWrite();
    ASSERT_THAT(Loads(), IsEmpty());
    ASSERT_FALSE(reading_);
  }

  const Load load_;
  const Op op_;
  const ByteRange changed_;
  const Version version_;
  bool reading_ = false;
  bool changing_ = false;
  FakeDevice::Held* change_ = nullptr;
  bool load_waits_ = false;
  std::string postponed_;  // The steps of a load that waits.
  // A prefetch takes up to an eighth of DRAM, so this one is a single read.
  VolumeRig rig_{
      {.disk = {MiB(3)},
       .ssd = {kMinCacheSize},
       .volume = {
           .dram = KiB(128), .eviction = kLruEviction, .max_loading = MiB(2)}}};
  TaskGroup requests_{rig_.loop().executor()};
};

using RaceTest = testing::TestWithParam<std::tuple<Load, Op, ByteRange>>;

TEST_P(RaceTest, LaterReadsAreNewFromEveryTier) {
  const auto [load, op, changed] = GetParam();
  const std::vector<std::string> orders = AllOrders();
  ASSERT_EQ(orders.size(), 20);
  for (const std::string& order : orders) {
    SCOPED_TRACE(order);
    Race race(load, op, changed);
    ASSERT_NO_FATAL_FAILURE(race.Run(order));
    race.ExpectNewInEveryTier();
  }
}

INSTANTIATE_TEST_SUITE_P(
    All, RaceTest,
    testing::Combine(
        testing::Values(Load::kMiss, Load::kPrefetch, Load::kSsdHit),
        testing::Values(Op::kWrite, Op::kDiscard, Op::kWriteZeroes),
        // Whole blocks; inside one block; ragged at both ends.
        testing::Values(InBlocks(2, 2), InSectors(18, 3), InSectors(21, 17))));

TEST(OverlappingWritesTest, ReachTheDiskOneAtATime) {
  VolumeRig rig;
  rig.disk().Hold(true);
  Task<absl::Status> first = rig.StartChange(Op::kWrite, InBlocks(0, 2), 2);
  Task<absl::Status> second = rig.StartChange(Op::kWrite, InBlocks(1, 2), 3);
  Task<absl::Status> apart = rig.StartChange(Op::kWrite, InBlocks(3), 4);
  EXPECT_THAT(rig.disk().Ranges(Op::kWrite),
              testing::ElementsAre(InBlocks(0, 2), InBlocks(3)));

  rig.disk().ReleaseAll();
  EXPECT_OK(rig.loop().Run(std::move(first)));
  EXPECT_OK(rig.loop().Run(std::move(second)));
  EXPECT_OK(rig.loop().Run(std::move(apart)));
  EXPECT_THAT(rig.Read(InBlocks(1)), AllAre(3));
}

TEST(ReadAfterWriteTest, DoesNotJoinAFetchFromBeforeTheWrite) {
  VolumeRig rig;
  rig.disk().Hold(true);
  Task<std::vector<Version>> early = rig.StartRead(InBlocks(0));
  rig.disk().held().front()->TakeEffect();
  rig.disk().Hold(false);
  EXPECT_OK(rig.Write(InSectors(0), kNew));

  EXPECT_THAT(rig.Read(InSectors(0)), AllAre(kNew));
  rig.disk().ReleaseAll();
  EXPECT_THAT(rig.loop().Run(std::move(early)), AllAre(kOriginal));
  EXPECT_THAT(rig.Read(InSectors(0)), AllAre(kNew));
}

}  // namespace
}  // namespace prefetchd
