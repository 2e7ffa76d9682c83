#include "dram/adaptive_partition.h"

#include "dram/displaced_blocks.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

constexpr uint32_t kCapacity = 4096;

// Each evicted block is read again `lag` evictions later.
void Churn(AdaptivePartition& partition, AdaptivePartition::Side side,
           uint64_t lag) {
  for (uint64_t block = lag; block < 20000; ++block) {
    partition.NoteEviction(side, Blocks(block));
    partition.NoteReturn(side, Blocks(block - lag), 0.1F);
  }
}

TEST(AdaptivePartitionTest, TheSideThatMissesWhatItEvictedGetsTheRoom) {
  AdaptivePartition partition(kCapacity);
  Churn(partition, AdaptivePartition::kUnread, 100);
  EXPECT_EQ(partition.unread_limit(), kCapacity / 16 * 15);
  Churn(partition, AdaptivePartition::kUsed, 100);
  EXPECT_EQ(partition.unread_limit(), kCapacity / 16);
  EXPECT_GT(partition.price(), 0);
}

TEST(AdaptivePartitionTest, SpaceIsFreeIfMoreOfItWouldNotHelp) {
  AdaptivePartition partition(kCapacity);
  Churn(partition, AdaptivePartition::kUsed, kCapacity);
  EXPECT_EQ(partition.unread_limit(), kCapacity / 4);
  EXPECT_EQ(partition.price(), 0);
}

TEST(DisplacedBlocksTest, KnowsMostOfTheLastThatWereEvicted) {
  DisplacedBlocks displaced(kCapacity);
  for (uint64_t block = 0; block < 4000; ++block) displaced.Add(Blocks(block));
  const auto count = [&](uint64_t first) {
    int found = 0;
    for (uint64_t block = first; block < first + 500; ++block) {
      found += displaced.Take(Blocks(block), 1000) ? 1 : 0;
    }
    return found;
  };
  EXPECT_EQ(count(2000), 0);
  EXPECT_GT(count(3500), 450);
  EXPECT_EQ(count(3500), 0);
}

}  // namespace
}  // namespace prefetchd
