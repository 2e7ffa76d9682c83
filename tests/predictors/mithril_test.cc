#include "predictors/mithril/mithril.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <thread>

#include "predictors/registry.h"
#include "prefetch/api/association.h"
#include "support/proposals.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::_;
using testing::ElementsAre;
using testing::FieldsAre;

class MithrilMinerTest : public testing::Test {
 protected:
  // 0 stands for a request that is never repeated.
  void Mine(const std::vector<uint64_t>& blocks) {
    for (const uint64_t block : blocks) {
      miner_.Record(BlocksAt(block > 0 ? block : ++unique_, 2), Time());
    }
    miner_.Mine();
  }

  Association After(uint64_t block) {
    return Association::Unpack(table_.Find(Blocks(block)).store.front());
  }

  AssociationTable table_{KiB(64), 2};
  MithrilMiner miner_{{.max_support = 4, .lookahead = 3}, MiB(2), table_};
  uint64_t unique_ = 1000;
};

TEST_F(MithrilMinerTest, NeighboursAreStronglyAssociatedOneWay) {
  Mine({1, 2, 0, 0, 0, 0, 1, 0, 2});
  EXPECT_THAT(After(1), FieldsAre(BlocksAt(2, 2), _, true));
  EXPECT_TRUE(After(2).extent.empty());
}

TEST_F(MithrilMinerTest, RequestsWithinTheLookaheadAreWeaklyAssociated) {
  Mine({1, 0, 0, 2, 0, 0, 0, 1, 0, 2});
  EXPECT_THAT(After(1), FieldsAre(BlocksAt(2, 2), _, false));
}

TEST_F(MithrilMinerTest, OneTimeApartBreaksAnAssociation) {
  Mine({1, 2, 0, 0, 1, 0, 0, 0, 2});
  EXPECT_TRUE(After(1).extent.empty());
}

TEST_F(MithrilMinerTest, SupportMustBeWithinItsBounds) {
  Mine({1, 2, 0, 0, 0, 0, 3, 4, 3, 4, 3, 4, 3, 4, 3, 4});
  EXPECT_TRUE(After(1).extent.empty());
  EXPECT_TRUE(After(3).extent.empty());
}

TEST_F(MithrilMinerTest, TimestampsThatWrapNeitherMakeNorBreakAssociations) {
  // 1 and 3 first come exactly 2^16 + 1 apart. 4 and 5 straddle the wrap.
  std::vector<uint64_t> blocks(65538);
  blocks[0] = 1;
  blocks[65534] = 4;
  blocks[65535] = 5;
  blocks[65537] = 3;
  blocks.insert(blocks.end(), {0, 0, 0, 0, 1, 3, 0, 0, 0, 0, 4, 5});
  Mine(blocks);
  EXPECT_TRUE(After(1).extent.empty());
  EXPECT_EQ(After(4).extent, BlocksAt(5, 2));
}

TEST_F(MithrilMinerTest, RequestsThatFellOutOfStepAreAssociatedLater) {
  Mine({1, 0, 0, 0, 0});
  Mine({1, 2, 0, 0, 0, 0});
  Mine({1, 2, 0, 0, 0, 0});
  EXPECT_EQ(After(1).extent, BlocksAt(2, 2));
}

TEST_F(MithrilMinerTest, TheNewestAssociationsStayUntilTheyFade) {
  for (const uint64_t next : {2, 2, 3, 3, 4, 4}) Mine({1, next, 0, 0, 0, 0});
  const AssociationTable::Row row = table_.Find(Blocks(1));
  ASSERT_EQ(row.size, 2);
  EXPECT_EQ(Association::Unpack(row.store[0]).extent, BlocksAt(4, 2));
  EXPECT_EQ(Association::Unpack(row.store[1]).extent, BlocksAt(3, 2));
  for (int i = 0; i < 6; ++i) Mine({1, 0, 0, 0, 0});
  EXPECT_TRUE(After(1).extent.empty());
}

// Whether each block that is associated with `block` is strongly so.
using Strengths = std::map<uint64_t, bool>;

Strengths BruteForce(const std::vector<uint64_t>& trace, uint64_t block,
                     const MithrilOptions& options) {
  std::map<uint64_t, std::vector<int>> times;
  for (int i = 0; i < std::ssize(trace); ++i) times[trace[i]].push_back(i);
  const std::vector<int> own = times[block];
  Strengths found;
  if (own.size() < options.min_support || own.size() > options.max_support) {
    return found;
  }
  for (int i = own.front() + 1; i < std::ssize(trace); ++i) {
    const std::vector<int>& other = times[trace[i]];
    if (other.front() != i || other.size() != own.size()) continue;
    std::vector<uint32_t> gaps(own.size());
    std::ranges::transform(own, other, gaps.begin(),
                           [](int a, int b) { return std::abs(a - b); });
    const bool strong = std::ranges::min(gaps) == 1;
    if (std::ranges::max(gaps) <= options.lookahead &&
        (strong || found.empty())) {
      found[trace[i]] = strong;
    }
  }
  return found;
}

TEST(MithrilTest, AssociationsEqualBruteForce) {
  size_t associations = 0;
  for (uint32_t seed = 0; seed < 200; ++seed) {
    Random random(seed);
    const MithrilOptions options = {.min_support = 2 + seed % 2,
                                    .max_support = 3 + seed % 3,
                                    .lookahead = 3 + seed % 20};
    AssociationTable table(KiB(16), AssociationTable::kMaxWidth);
    MithrilMiner miner(options, KiB(64), table);
    std::vector<uint64_t> trace(80);
    for (uint64_t& block : trace) {
      block = random.Below(30);
      miner.Record(BlocksAt(block), Time());
    }
    miner.Mine();
    for (uint64_t block = 0; block < 30; ++block) {
      Strengths mined;
      const AssociationTable::Row row = table.Find(Blocks(block));
      for (const uint64_t word : row.words()) {
        const Association next = Association::Unpack(word);
        mined[next.extent.begin.value()] = next.marked;
      }
      ASSERT_EQ(mined, BruteForce(trace, block, options)) << "seed " << seed;
      associations += mined.size();
    }
  }
  EXPECT_GT(associations, 300);
}

void Teach(Mithril& mithril, uint64_t block, Time time,
           Outcome outcome = Outcome::kMiss) {
  const Access access = {time, BlocksAt(block), false, outcome};
  Proposals unused;
  mithril.Learn({&access, 1}, unused);
}

TEST(MithrilTest, AQuietVolumeLearnsFromItsMissesAlone) {
  for (const Outcome outcome : {Outcome::kMiss, Outcome::kHit}) {
    Mithril mithril(kMinPredictorMemory);
    for (const uint64_t block : {10, 20, 10, 20}) {
      Teach(mithril, block, Time(), outcome);
    }
    Teach(mithril, 30, Time(3s));
    EXPECT_EQ(ProposalsFor(mithril, {.extent = BlocksAt(10)}),
              std::vector(outcome == Outcome::kMiss ? 1 : 0, BlocksAt(20)));
  }
}

TEST(MithrilTest, CanRecordHitsToo) {
  Mithril mithril(kMinPredictorMemory, {.record_all = true});
  for (const uint64_t block : {10, 20, 10, 20}) {
    Teach(mithril, block, Time(), Outcome::kHit);
  }
  Teach(mithril, 30, Time(3s));
  EXPECT_THAT(ProposalsFor(mithril, {.extent = BlocksAt(10)}),
              ElementsAre(BlocksAt(20)));
}

TEST(MithrilTest, FollowsAssociationsToItsDepth) {
  Mithril mithril(kMinPredictorMemory, {.depth = 2});
  for (const uint64_t block : {10, 20, 30, 40, 10, 20, 30, 40}) {
    Teach(mithril, block, Time());
  }
  Teach(mithril, 50, Time(3s));
  EXPECT_THAT(ProposalsFor(mithril, {.extent = BlocksAt(10)}),
              ElementsAre(BlocksAt(20), BlocksAt(30)));
}

TEST(RecordingTableTest, GivesUpARowOnceItIsFull) {
  RecordingTable table(KiB(1), 2);
  EXPECT_TRUE(table.Stamp(Blocks(5), 1).empty());
  EXPECT_TRUE(table.Stamp(Blocks(6), 2).empty());
  EXPECT_TRUE(table.Stamp(Blocks(5), 3).empty());
  EXPECT_THAT(table.Stamp(Blocks(5), 4), ElementsAre(1, 3));
  EXPECT_TRUE(table.Stamp(Blocks(5), 5).empty());
}

TEST(RecordingTableTest, KeepsTheNewestAcrossAWrap) {
  RecordingTable table(Bytes(64), 1);
  const auto time_of = [](uint32_t block) { return block - 15; };
  for (uint32_t block = 0; block < 20; ++block) {
    table.Stamp(Blocks(block), time_of(block));
  }
  for (uint32_t block = 12; block < 20; ++block) {
    EXPECT_THAT(table.Stamp(Blocks(block), 9), ElementsAre(time_of(block)));
  }
  EXPECT_TRUE(table.Stamp(Blocks(11), 9).empty());
}

TEST(MithrilTest, LooksUpWhileAnotherThreadMines) {
  Mithril mithril(kMinPredictorMemory);
  const std::jthread miner([&](const std::stop_token& stop) {
    for (uint64_t i = 0; !stop.stop_requested(); ++i) {
      Teach(mithril, i % 5000 * 10, Time());
    }
  });
  std::vector<BlockRange> proposed;
  while (proposed.empty()) {
    proposed = ProposalsFor(mithril, {.extent = BlocksAt(100)});
  }
  EXPECT_THAT(proposed, ElementsAre(BlocksAt(110)));
}

}  // namespace
}  // namespace prefetchd
