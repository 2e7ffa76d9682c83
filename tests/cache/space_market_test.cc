#include "cache/space_market.h"

#include "cache/displaced_blocks.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

constexpr uint32_t kCapacity = 4096;

// Each evicted block is read again `lag` evictions later.
void Churn(SpaceMarket& market, SpaceMarket::Side side, uint64_t lag) {
  for (uint64_t block = lag; block < 20000; ++block) {
    market.NoteEviction(side, Blocks(block));
    market.NoteReturn(side, Blocks(block - lag), 0.1F);
  }
}

TEST(SpaceMarketTest, TheSideThatMissesWhatItEvictedGetsTheRoom) {
  SpaceMarket market(kCapacity);
  Churn(market, SpaceMarket::kUnread, 100);
  EXPECT_EQ(market.unread_limit(), kCapacity / 16 * 15);
  Churn(market, SpaceMarket::kUsed, 100);
  EXPECT_EQ(market.unread_limit(), kCapacity / 16);
  EXPECT_GT(market.price(), 0);
}

TEST(SpaceMarketTest, SpaceIsFreeIfMoreOfItWouldNotHelp) {
  SpaceMarket market(kCapacity);
  Churn(market, SpaceMarket::kUsed, kCapacity);
  EXPECT_EQ(market.unread_limit(), kCapacity / 4);
  EXPECT_EQ(market.price(), 0);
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
