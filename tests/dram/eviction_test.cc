#include <set>

#include "dram/eviction/policy.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

std::unique_ptr<EvictionPolicy> Filled(const EvictionKind& kind,
                                       uint32_t frames) {
  std::unique_ptr<EvictionPolicy> policy = kind.make(frames, frames);
  for (uint32_t i = 0; i < frames; ++i) {
    policy->Insert(Frame(i), Blocks(100 + i));
  }
  return policy;
}

TEST(LruTest, EvictsTheLeastRecentlyUsed) {
  const auto policy = Filled(kLruEviction, 3);
  policy->Touch(Frame(0), true);
  EXPECT_EQ(policy->Evict(), Frame(1));
  EXPECT_EQ(policy->Evict(), Frame(2));
  EXPECT_EQ(policy->Evict(), Frame(0));
}

TEST(FifoTest, AUseSavesNoBlock) {
  const auto policy = Filled(kFifoEviction, 3);
  policy->Touch(Frame(0), true);
  EXPECT_EQ(policy->Evict(), Frame(0));
  EXPECT_EQ(policy->Evict(), Frame(1));
}

TEST(ArcTest, AScanLeavesWhatWasUsedTwice) {
  const auto policy = Filled(kArcEviction, 4);
  policy->Touch(Frame(0), true);
  for (uint64_t block = 200; block < 300; ++block) {
    const Frame victim = policy->Evict();
    ASSERT_NE(victim, Frame(0));
    policy->Insert(victim, Blocks(block));
  }
}

TEST(ArcTest, ABlockThatComesBackWinsRoomForItsQueue) {
  const auto policy = Filled(kArcEviction, 4);
  policy->Touch(Frame(0), true);
  policy->Touch(Frame(1), true);
  ASSERT_EQ(policy->Evict(), Frame(2));
  policy->Insert(Frame(2), Blocks(102));
  // Frame 3, the one block that was used once, is now within its share.
  ASSERT_EQ(policy->Evict(), Frame(0));
  policy->Insert(Frame(0), Blocks(100));
  EXPECT_EQ(policy->Evict(), Frame(3));
}

TEST(S3FifoTest, OnlyARepeatedUseSavesABlock) {
  const auto policy = Filled(kS3FifoEviction, 10);
  policy->Touch(Frame(0), true);
  policy->Touch(Frame(1), false);
  EXPECT_EQ(policy->Evict(), Frame(1));
}

TEST(S3FifoTest, ABlockThatComesBackSoonOutlastsNewOnes) {
  const auto policy = Filled(kS3FifoEviction, 10);
  ASSERT_EQ(policy->Evict(), Frame(0));
  policy->Insert(Frame(0), Blocks(100));
  for (uint64_t block = 200; block < 300; ++block) {
    const Frame victim = policy->Evict();
    ASSERT_NE(victim, Frame(0));
    policy->Insert(victim, Blocks(block));
  }
}

TEST(EvictionTest, EveryPolicyEvictsOnlyWhatItHolds) {
  constexpr uint32_t kFrames = 16;
  for (const char* name : {"lru", "s3fifo", "fifo", "arc"}) {
    const auto policy = FindEviction(name)->make(kFrames, kFrames);
    Random random(1);
    std::set<Frame> held;
    for (int step = 0; step < 20000; ++step) {
      const Frame frame(static_cast<uint32_t>(random.Below(kFrames)));
      if (held.insert(frame).second) {
        policy->Insert(frame,
                       Blocks(frame.value() + kFrames * random.Below(3)));
      } else if (random.OneIn(2)) {
        policy->Touch(frame, random.OneIn(2));
      } else if (random.OneIn(4)) {
        policy->Remove(frame);
        held.erase(frame);
      } else {
        ASSERT_EQ(held.erase(policy->Evict()), 1) << name;
      }
    }
  }
}

TEST(EvictionTest, IsFoundByNameInAnyCase) {
  EXPECT_STREQ(FindEviction("LRU")->name, "lru");
  EXPECT_THAT(FindEviction("clock"),
              FailsWith("'clock'; give one of s3fifo, lru"));
}

}  // namespace
}  // namespace prefetchd
