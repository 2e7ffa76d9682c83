#include "prefetch/runtime/prefetch_queue.h"

#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

class PrefetchQueueTest : public testing::Test {
 protected:
  void Push(uint64_t block, float confidence, Time deadline = Time(1s)) {
    queue_.Push({{BlocksAt(block, 2), confidence, deadline}, {}}, Time());
  }

  std::vector<uint64_t> Drain(Time now = Time()) {
    std::vector<uint64_t> blocks;
    while (const auto best = queue_.TakeBest(now)) {
      blocks.push_back(best->extent.begin.value());
    }
    return blocks;
  }

  PrefetchQueue queue_{3};
};

TEST_F(PrefetchQueueTest, AFullQueueGivesUpTheLeastConfident) {
  Push(10, 0.5F);
  Push(20, 0.1F);
  Push(30, 0.9F);
  Push(40, 0.5F);
  EXPECT_THAT(Drain(), ElementsAre(30, 10, 40));
  EXPECT_EQ(queue_.dropped(), 1);
}

TEST_F(PrefetchQueueTest, APreloadComesLastHoweverConfident) {
  queue_.Push({{.extent = BlocksAt(10),
                .confidence = 1,
                .deadline = Time(1s),
                .horizon = Horizon::kLater},
               {}},
              Time());
  Push(20, 0.1F);
  EXPECT_THAT(Drain(), ElementsAre(20, 10));
}

TEST_F(PrefetchQueueTest, ADuplicateMerges) {
  Push(10, 0.5F);
  Push(20, 0.1F);
  Push(20, 0.9F);
  EXPECT_THAT(Drain(), ElementsAre(20, 10));
}

TEST_F(PrefetchQueueTest, WhatIsPastItsDeadlineIsDropped) {
  Push(10, 0.9F, Time(1s));
  Push(20, 0.1F, Time(3s));
  EXPECT_THAT(Drain(Time(2s)), ElementsAre(20));
  EXPECT_EQ(queue_.dropped(), 1);
}

TEST_F(PrefetchQueueTest, FindsWhatCarriesOnFromARead) {
  Push(10, 0.1F);
  EXPECT_FALSE(queue_.TakeFollowing(BlocksAt(8), Time()));
  EXPECT_FALSE(queue_.TakeFollowing(BlocksAt(11), Time()));
  EXPECT_TRUE(queue_.TakeFollowing(BlocksAt(9), Time()));
  EXPECT_EQ(queue_.size(), 0);
}

}  // namespace
}  // namespace prefetchd
