#include "prefetch/scoring/arbiter.h"

#include <utility>
#include <vector>

#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr PredictorId kFirst(0);
constexpr PredictorId kSecond(1);

// A hard disk behind a cache that holds nothing.
class EmptyCache final : public CacheView {
 public:
  Prices prices() const override { return now; }
  Absent Review(Blocks /*origin*/, BlockMask blocks,
                PredictorMask /*proposers*/) override {
    ++reviews;
    return is_all_on_ssd ? Absent{.on_ssd = blocks} : Absent{.on_disk = blocks};
  }
  void ReadAhead(Blocks origin, BlockMask /*blocks*/,
                 PredictorMask /*proposers*/) override {
    read_ahead.push_back(origin);
  }

  bool is_all_on_ssd = false;
  std::vector<Blocks> read_ahead;
  int reviews = 0;
  Prices now = {
      .seek = 8e-3F, .transfer = 20e-6F, .space = 100e-6F, .stay = 3000};
};

class ArbiterTest : public testing::Test {
 protected:
  ArbiterTest() {
    arbiter_.Enrol(kFirst, ShadowEvaluator::kRoomyMemory);
    arbiter_.Enrol(kSecond, ShadowEvaluator::kLeastMemory);
  }

  void Propose(BlockRange extent, PredictorId source = kFirst,
               float confidence = 1) {
    arbiter_.Weigh({extent, confidence, Time::max()}, source, cache_);
  }
  void Read(BlockRange extent) { arbiter_.Observe({.extent = extent}, cache_); }

  // Calls `round(a place of its own)` many times. Nothing is ever fetched.
  template <typename Round>
  void Train(const Round& round) {
    for (int i = 0; i < 400; ++i) {
      Read(BlocksAt(next_ += 1000));
      round(next_ + 100);
    }
  }

  // What a proposal of four new blocks is thought to save, or 0 if it is
  // refused.
  float BenefitOfNext(PredictorId source = kFirst, float confidence = 1) {
    Read(BlocksAt(next_ += 1000));
    Propose(BlocksAt(next_ + 100, 4), source, confidence);
    float sum = 0;
    arbiter_.pending().Walk(BlocksAt(next_, 1000),
                            [&](Blocks, float benefit) { sum += benefit; });
    return sum;
  }

  EmptyCache cache_;
  Arbiter arbiter_{/*has_ssd=*/true};
  uint64_t next_ = 0;
};

TEST_F(ArbiterTest, LearnsWhatProposalsSaveWithoutFetchingThem) {
  int round = 0;
  Train([&](uint64_t place) {
    Propose(BlocksAt(place, 4));
    if (++round % 2 == 0) Read(BlocksAt(place, 4));
  });
  // Half of a seek and four transfers, less the space of four blocks.
  EXPECT_NEAR(BenefitOfNext(), 3.64e-3, 0.7e-3);
}

TEST_F(ArbiterTest, PricesALongRangeProposalByItsConfidenceAndTheSsd) {
  const auto admits = [&](float confidence) {
    const BlockRange extent = BlocksAt(next_ += 1000, 4);
    arbiter_.Weigh({.extent = extent,
                    .confidence = confidence,
                    .deadline = Time::max(),
                    .horizon = Horizon::kLater},
                   kFirst, cache_);
    return arbiter_.pending().ProposersIn(extent) != 0;
  };
  EXPECT_FALSE(admits(0.02F));
  EXPECT_TRUE(admits(0.1F));
  EXPECT_FALSE(arbiter_.pending().IsForLater(BlocksAt(next_, 4)));

  cache_.now.ssd_space = 1e-6F;
  EXPECT_TRUE(admits(0.02F));
  EXPECT_TRUE(arbiter_.pending().IsForLater(BlocksAt(next_, 4)));
  cache_.now.ssd_space = 1e-3F;
  EXPECT_FALSE(admits(0.1F));
}

TEST_F(ArbiterTest, ReadsAheadFromTheSsdWhatHasComeTrue) {
  cache_.is_all_on_ssd = true;
  cache_.now.ssd_read = 100e-6F;
  cache_.now.read_ahead_space = 5e-6F;
  for (int i = 0; i < 100; ++i) {
    cache_.read_ahead.clear();
    arbiter_.Observe({.extent = BlocksAt(next_ += 100, 4),
                      .outcome = Outcome::kHit,
                      .from_ssd = true},
                     cache_);
    Propose(BlocksAt(next_ + 100, 4), kFirst);
    Propose(BlocksAt(next_ + 50, 4), kSecond);
  }
  EXPECT_THAT(cache_.read_ahead, ElementsAre(Blocks(next_ + 100)));
  EXPECT_TRUE(arbiter_.pending().empty());
}

TEST(ProposersTest, AMuchWeakerProposalEarnsNoShare) {
  PendingPrefetches pending;
  pending.Add(Blocks(0), 0b111, {1, 0b01, Time::max()});
  pending.Add(Blocks(0), 0b001, {0.1F, 0b10, Time::max()});
  pending.Add(Blocks(0), 0b010, {0.9F, 0b10, Time::max()});
  pending.Add(Blocks(0), 0b100, {10, 0b10, Time::max()});
  EXPECT_EQ(pending.ProposersIn(BlocksAt(0)), 0b01);
  EXPECT_EQ(pending.ProposersIn(BlocksAt(1)), 0b11);
  EXPECT_EQ(pending.ProposersIn(BlocksAt(2)), 0b10);
}

TEST_F(ArbiterTest, GoesByResultsAndNotByConfidence) {
  Train([&](uint64_t place) {
    Propose(BlocksAt(place, 4), kFirst, 1);
    Propose(BlocksAt(place + 200, 4), kFirst, 0.1F);
    Propose(BlocksAt(place + 400, 4), kSecond, 0.1F);
    Read(BlocksAt(place + 200, 4));
  });
  EXPECT_EQ(BenefitOfNext(kFirst, 1), 0);
  EXPECT_GT(BenefitOfNext(kFirst, 0.1F), 6e-3);
  EXPECT_EQ(BenefitOfNext(kSecond, 0.1F), 0);
}

TEST_F(ArbiterTest, RefusesWhatIsWorthLessThanItsSpace) {
  Train([&](uint64_t place) {
    Propose(BlocksAt(place, 4));
    Read(BlocksAt(place, 4));
  });
  EXPECT_GT(BenefitOfNext(), 0);
  cache_.now.space = 3e-3F;
  EXPECT_EQ(BenefitOfNext(), 0);
}

TEST_F(ArbiterTest, FollowsAChangeOfWorkloadBothWays) {
  const auto right = [&](uint64_t place) {
    Propose(BlocksAt(place, 4));
    Read(BlocksAt(place, 4));
  };
  Train(right);
  Train([&](uint64_t place) { Propose(BlocksAt(place, 4)); });
  EXPECT_LT(BenefitOfNext(), 1e-3);
  Train(right);
  EXPECT_GT(BenefitOfNext(), 5e-3);
}

TEST_F(ArbiterTest, NothingIsEarnedAfterAWriteOrTooLate) {
  Train([&](uint64_t place) {
    Propose(BlocksAt(place, 4), kFirst);
    arbiter_.Observe({.extent = BlocksAt(place, 4), .is_write = true}, cache_);
    Read(BlocksAt(place, 4));
    Propose(BlocksAt(place + 200, 4), kSecond);
    cache_.now.arrivals += cache_.now.stay;
    Read(BlocksAt(place + 200, 4));
  });
  EXPECT_EQ(BenefitOfNext(kFirst), 0);
  EXPECT_EQ(BenefitOfNext(kSecond), 0);
}

TEST_F(ArbiterTest, IgnoresAPredictorThatHasLeft) {
  cache_.now.space = 0;
  EXPECT_GT(BenefitOfNext(), 0);
  arbiter_.Enrol(kFirst, Bytes(0));
  EXPECT_EQ(BenefitOfNext(), 0);
}

TEST_F(ArbiterTest, TheWorkForAProposalAndForAHitIsBounded) {
  Read(BlocksAt(0));
  Propose(BlocksAt(100, uint64_t{1} << 40));
  EXPECT_EQ(std::exchange(cache_.reviews, 0), 64);

  arbiter_.Observe({.extent = BlocksAt(0), .outcome = Outcome::kHit}, cache_);
  for (uint64_t i = 1; i < 100; ++i) Propose(BlocksAt(i * 1000, 256));
  EXPECT_EQ(cache_.reviews, 32);
}

std::vector<uint64_t> WantedIn(const PendingPrefetches& pending) {
  std::vector<uint64_t> blocks;
  pending.Walk(BlocksAt(0, 1000),
               [&](Blocks block, float) { blocks.push_back(block.value()); });
  return blocks;
}

TEST(PendingPrefetchesTest, DuplicatesMergeAndKeepBothProposers) {
  PendingPrefetches pending;
  pending.Add(Blocks(62), 0b0111, {1, PredictorMaskOf(kFirst)});
  pending.Add(Blocks(64), 0b1001, {1, PredictorMaskOf(kSecond)});
  EXPECT_THAT(WantedIn(pending), ElementsAre(62, 63, 64, 67));
  EXPECT_EQ(pending.ProposersIn(BlocksAt(63)), 0b01);
  EXPECT_EQ(pending.ProposersIn(BlocksAt(64)), 0b11);

  pending.Remove(BlocksAt(63, 2));
  EXPECT_THAT(WantedIn(pending), ElementsAre(62, 67));
}

TEST(PendingPrefetchesTest, WhatIsPastItsDeadlineIsDropped) {
  PendingPrefetches pending;
  pending.Add(Blocks(0), 1, {1, 1, Time(1s)});
  pending.Add(Blocks(100), 1, {1, 1, Time(3s)});
  pending.DropExpired(Time(2s));
  EXPECT_THAT(WantedIn(pending), ElementsAre(100));
  pending.DropExpired(Time(4s));
  EXPECT_THAT(WantedIn(pending), IsEmpty());
  EXPECT_EQ(pending.dropped(), 2);
}

TEST(PendingPrefetchesTest, SpansOfLikeBenefitAreTakenInOrderOfPosition) {
  PendingPrefetches pending;
  for (const uint64_t block : {900, 100, 500}) {
    pending.Add(Blocks(block), 1, {1, 1});
  }
  EXPECT_EQ(pending.Best(Blocks(200)), BlocksAt(500));
  EXPECT_EQ(pending.Best(Blocks(950)), BlocksAt(100));
  pending.Add(Blocks(10), 1, {2, 1});
  EXPECT_EQ(pending.Best(Blocks(200)), BlocksAt(10));
}

TEST(PendingPrefetchesTest,
     AFreshBlockOvertakesAnOldOneAndAFloodSparesTheBest) {
  PendingPrefetches pending;
  pending.Add(Blocks(0), 1, {4, 1});
  for (int i = 0; i < 200; ++i) pending.Age();
  pending.Add(Blocks(100), 1, {1, 1});
  for (uint64_t i = 0; i < 5000; ++i) {
    pending.Add(Blocks(1000 + 64 * i), 1, {0.1F, 1});
  }
  EXPECT_EQ(pending.Best(Blocks(0)), BlocksAt(100));
}

}  // namespace
}  // namespace prefetchd
