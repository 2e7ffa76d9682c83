#include "prefetch/issue/read_budget.h"

#include <chrono>

#include "support/volume_rig.h"

namespace prefetchd {
namespace {

using std::chrono::hours;

TEST(ReadBudgetTest, CountsAtLeastTheLast24Hours) {
  VirtualLoop loop;
  ReadBudget budget(loop.executor(), MiB(4));
  budget.Spend(Blocks(256));
  loop.RunFor(hours(12));
  budget.Spend(Blocks(512));
  loop.RunFor(hours(12));
  EXPECT_EQ(budget.used(), MiB(3));
  EXPECT_EQ(budget.left(), Blocks(256));
  loop.RunFor(hours(1));
  EXPECT_EQ(budget.used(), MiB(2));
  loop.RunFor(hours(1000));
  EXPECT_EQ(budget.used(), Bytes(0));
  budget.Spend(Blocks(1));
  EXPECT_EQ(budget.used(), kBlockSize);
}

TEST(ReadBudgetTest, GivesBackNoMoreThanWasSpent) {
  VirtualLoop loop;
  ReadBudget budget(loop.executor(), MiB(4));
  budget.Spend(Blocks(10));
  loop.RunFor(hours(3));
  budget.Spend(Blocks(10));
  budget.GiveBack(Blocks(15));
  EXPECT_EQ(budget.used(), ToBytes(Blocks(5)));
  budget.GiveBack(Blocks(15));
  EXPECT_EQ(budget.used(), Bytes(0));
}

TEST(ReadBudgetTest, ThePriceRisesAsItRunsOut) {
  VirtualLoop loop;
  ReadBudget budget(loop.executor(), ToBytes(Blocks(1000)));
  budget.Spend(Blocks(50));
  EXPECT_LT(budget.price(), 0.01);
  budget.Spend(Blocks(350));
  const float early = budget.price();
  EXPECT_GT(early, 1);
  budget.Spend(Blocks(300));
  EXPECT_THAT(budget.price() / early,
              testing::AllOf(testing::Gt(1), testing::Lt(2)));
  budget.Spend(Blocks(299));
  EXPECT_GT(budget.price(), 10 * early);
  budget.set_limit(Bytes(0));
  EXPECT_EQ(budget.price(), 0);
  EXPECT_GT(budget.left(), Blocks(1'000'000'000));
}

TEST(ReadBudgetTest, RefusesANumberThatLacksItsUnit) {
  EXPECT_EQ(ParsePrefetchBudget("0").value(), Bytes(0));
  EXPECT_EQ(ParsePrefetchBudget("200g").value(), kDefaultPrefetchBudget);
  EXPECT_THAT(ParsePrefetchBudget("200"), FailsWith("at least 1M"));
}

TEST(ReadBudgetTest, StopsPrefetchesUntilTheyAreReadOrADayHasPassed) {
  VolumeRig rig({.volume = {.dram = MiB(8), .prefetch_budget = MiB(1)}});
  const auto prefetch = [&](uint64_t first) {
    rig.disk().log().clear();
    rig.Predict(BlocksAt(first, 200));
    rig.Settle();
    return WholeBlocks(rig.disk().Total(Op::kRead));
  };
  EXPECT_EQ(prefetch(0), Blocks(200));
  EXPECT_EQ(prefetch(500), Blocks(56));
  EXPECT_EQ(prefetch(1000), Blocks(0));
  EXPECT_THAT(rig.Read(InBlocks(3000)), AllAre(kOriginal));

  rig.Read(InBlocks(0, 100));
  EXPECT_EQ(prefetch(1000), Blocks(100));
  rig.loop().RunFor(hours(25));
  EXPECT_EQ(prefetch(1500), Blocks(200));
}

}  // namespace
}  // namespace prefetchd
