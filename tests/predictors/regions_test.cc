#include "predictors/regions/regions.h"

#include <optional>

#include "support/proposals.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

constexpr uint64_t kDiskBlocks = uint64_t{1} << 30;

void Miss(Regions& regions, uint64_t block, bool is_scan = false) {
  ProposalsFor(regions, {.extent = BlocksAt(block), .is_scan = is_scan});
}

TEST(RegionsTest, SpreadsRandomReadsOverTheTableThatTheyFallIn) {
  constexpr uint64_t kTable = 1 << 16;
  Regions regions(KiB(128));
  Random random(1);
  for (int i = 0; i < 500; ++i) {
    Miss(regions, 5 * kTable + random.Below(kTable));
  }
  for (uint64_t block = 5 * kTable; block < 6 * kTable; block += 5000) {
    EXPECT_NEAR(regions.ShareAt(Blocks(block)) * kTable, 1, 0.5);
  }
  EXPECT_EQ(regions.ShareAt(Blocks(100 * kTable)), 0);
}

TEST(RegionsTest, SinglesOutSmallFilesThatAreFarApart) {
  Regions regions(KiB(512));
  Random random(1);
  for (int i = 0; i < 4000; ++i) {
    Miss(regions, random.Below(200) * 4096 + random.Below(64));
  }
  EXPECT_GT(regions.ShareAt(Blocks(7 * 4096)),
            20 * regions.ShareAt(Blocks(7 * 4096 + 2048)));
}

TEST(RegionsTest, OffersNothingForReadsAllOverALargeDisk) {
  Regions regions(KiB(128));
  Random random(1);
  for (int i = 0; i < 20'000; ++i) {
    Miss(regions, random.Below(kDiskBlocks));
    const bool offers = regions.TakeRegion(10.0F / kDiskBlocks).has_value();
    ASSERT_TRUE(!offers || i < 10'000) << i;
  }
}

TEST(RegionsTest, CountsNeitherScansNorWhatFollowsAMissClosely) {
  Regions regions(KiB(128));
  for (uint64_t i = 0; i < 100; ++i) {
    Miss(regions, 1000 + i);
    Miss(regions, 1'000'000 + i * 256, /*is_scan=*/true);
  }
  EXPECT_EQ(regions.visits(), 1);
}

TEST(RegionsTest, FollowsAWorkloadThatMoves) {
  constexpr uint64_t kTable = 1 << 18;
  Regions regions(KiB(128));
  Random random(1);
  for (int i = 0; i < 20'000; ++i) Miss(regions, random.Below(kTable));
  // Long enough for the counts to be scaled back.
  for (int i = 0; i < 800'000; ++i) {
    Miss(regions, 9 * kTable + random.Below(kTable));
  }
  EXPECT_LT(regions.ShareAt(Blocks(0)) * kTable, 0.001);
  EXPECT_NEAR(regions.ShareAt(Blocks(9 * kTable)) * kTable, 1, 0.3);
}

}  // namespace
}  // namespace prefetchd
