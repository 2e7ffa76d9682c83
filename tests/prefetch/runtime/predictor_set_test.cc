// Predictors that rest, return and are replaced while an engine runs.

#include <atomic>
#include <list>
#include <memory>
#include <utility>

#include "prefetch/runtime/engine.h"
#include "prefetch/runtime/learner_thread.h"
#include "prefetch/scoring/shadow_evaluator.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::Field;

struct Census {
  std::atomic<int> alive = 0;
  std::atomic<int> made = 0;
  uint64_t observed = 0;
};

class Counted final : public Predictor {
 public:
  Counted(Census& census, Lane lane) : census_(census), lane_(lane) {
    ++census_.alive;
    ++census_.made;
  }
  ~Counted() override { --census_.alive; }

  Lane lane() const override { return lane_; }
  Bytes memory() const override { return KiB(1); }
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {
    ++census_.observed;
  }
  void Learn(std::span<const Access> accesses,
             PredictionSink& /*sink*/) override {
    learned_ += accesses.size();
  }

 private:
  Census& census_;
  const Lane lane_;
  size_t learned_ = 0;  // For the sanitizers to watch.
};

NamedPredictor Member(const char* name, const char* recipe, Census& census,
                      Lane lane = Lane::kInlineOnly) {
  const auto make = [&census, lane] {
    return std::make_unique<Counted>(census, lane);
  };
  return {name, make(), recipe, ShadowEvaluator::kLeastMemory, make};
}

template <typename... Members>
std::vector<NamedPredictor> ListOf(Members... members) {
  std::vector<NamedPredictor> list;
  (list.push_back(std::move(members)), ...);
  return list;
}

void Tend(PrefetchEngine& engine) {
  for (const auto& learner : engine.learners()) learner->Step();
  engine.CollectPredictions(Time());
}

void Miss(PrefetchEngine& engine, int times) {
  for (int i = 0; i < times; ++i) {
    engine.Observe({.extent = BlocksAt(i)});
    if (i % 512 == 0) Tend(engine);
  }
}

void Replace(PrefetchEngine& engine, std::vector<NamedPredictor> list) {
  engine.Replace(list);
}

auto Named(const char* name) {
  return Field(&PrefetchStats::OfPredictor::name, name);
}

TEST(PredictorSetTest, OneThatEarnsNothingRestsUntilALaterTrial) {
  Census idler;
  Census earner;
  PrefetchEngine engine(
      ListOf(Member("idler", "", idler), Member("earner", "", earner)));
  const Bytes memory = engine.memory();
  engine.Credit(PredictorMaskOf(PredictorId(1)), 1, 8e-3);
  Miss(engine, 40000);
  EXPECT_EQ(idler.alive, 0);
  EXPECT_EQ(idler.observed, 32767);
  EXPECT_EQ(earner.observed, 40000);
  EXPECT_LT(engine.memory(), memory);
  EXPECT_TRUE(engine.Stats().predictors[0].resting);

  Miss(engine, 40000);
  EXPECT_EQ(idler.alive, 1);
  EXPECT_EQ(idler.made, 2);
  EXPECT_FALSE(engine.Stats().predictors[0].resting);
}

TEST(PredictorSetTest, RestsGrowLongerUntilATrialIsPassed) {
  constexpr uint64_t kSpell = 1 << 15;
  PredictorBackoff backoff(Bytes(0), 0, 0);
  std::string record;
  for (uint64_t spell = 1; spell <= 13; ++spell) {
    record += backoff.Review(spell * kSpell, spell > 10 ? 100 : 0) ? 'T' : '-';
  }
  EXPECT_EQ(record, "-T--T----TT-T");
}

TEST(PredictorSetTest, CreditGoesToTheCheapestProposer) {
  Census census;
  NamedPredictor tireless = Member("d", "", census, Lane::kModel);
  tireless.remake = nullptr;
  PrefetchEngine engine(ListOf(Member("a", "", census, Lane::kModel),
                               Member("b", "", census, Lane::kMiner),
                               Member("c", "", census), std::move(tireless)));
  engine.Credit(0b1111, 8, 1);
  engine.Credit(0b0111, 4, 1);
  engine.Credit(0b0011, 2, 1);
  engine.Credit(0b0011, -0.5, 1);
  engine.Credit(0b0001, 1, 1);
  engine.Credit(0b0000, 16, 1);
  const auto saved = [](double seconds) {
    return Field(&PrefetchStats::OfPredictor::saved_seconds, seconds);
  };
  EXPECT_THAT(engine.Stats().predictors,
              ElementsAre(saved(1), saved(1.5), saved(4), saved(8)));
}

TEST(PredictorSetTest, OfTwoThatCoverEachOtherOnlyOneRests) {
  Census first;
  Census second;
  PrefetchEngine engine(
      ListOf(Member("a", "", first), Member("b", "", second)));
  engine.Credit(0b11, 1, 8e-3);
  Miss(engine, 40000);
  EXPECT_EQ(first.alive, 1);
  EXPECT_EQ(second.alive, 0);
}

TEST(PredictorSetTest, OneThatIsLentIsLeftAlone) {
  Census census;
  PrefetchEngine engine(ListOf(Member("a", "", census)));
  ASSERT_NE(engine.Lend(PredictorId(0)), nullptr);
  Miss(engine, 40000);
  EXPECT_EQ(census.observed, 0);
  EXPECT_EQ(census.alive, 1);

  engine.TakeBack();
  Miss(engine, 2000);
  EXPECT_GT(census.observed, 0);
  EXPECT_EQ(census.alive, 0);
  EXPECT_EQ(engine.Lend(PredictorId(0)), nullptr);
}

TEST(PredictorSetTest, ASwitchKeepsWhatIsUnchangedAndReplacesTheRest) {
  Census kept;
  Census twin;
  Census gone;
  Census fresh;
  PrefetchEngine engine(ListOf(Member("a", "a", kept), Member("b", "b", gone),
                               Member("c", "c:1", gone)));
  engine.counts(PredictorId(2)).used = 7;
  Replace(engine, ListOf(Member("a", "a", twin), Member("c", "c:2", fresh),
                         Member("d", "d", fresh, Lane::kModel)));
  Tend(engine);
  Miss(engine, 1);

  EXPECT_EQ(kept.observed, 1);
  EXPECT_EQ(twin.alive + gone.alive, 0);
  EXPECT_EQ(fresh.observed, 2);
  EXPECT_EQ(engine.learners().size(), 2);
  EXPECT_THAT(engine.Stats().predictors,
              ElementsAre(Named("a"), Named("c"), Named("d")));
  EXPECT_EQ(engine.Stats().predictors[1].used, 7);
}

TEST(PredictorSetTest, ASwitchAndItsReversalLeaveOneOfEach) {
  Census census;
  PrefetchEngine engine(ListOf(Member("a", "a", census)));
  Replace(engine, {});
  EXPECT_FALSE(engine.is_arbitrated());
  Replace(engine, ListOf(Member("a", "a", census)));
  Tend(engine);
  Miss(engine, 1);
  EXPECT_EQ(census.alive, 1);
  EXPECT_EQ(census.observed, 1);
  EXPECT_TRUE(engine.is_arbitrated());
}

TEST(PredictorSetTest, PredictorsAreSwitchedUnderRunningThreads) {
  Census census;
  const auto list = [&](const char* recipe) {
    return ListOf(Member("a", recipe, census),
                  Member("b", recipe, census, Lane::kMiner),
                  Member("c", recipe, census, Lane::kModel));
  };
  PrefetchEngine engine(list("0"));
  std::list<LearnerThread> threads;
  for (const auto& learner : engine.learners()) {
    threads.emplace_back(*learner, 1, [] {});
  }
  for (int round = 1; round <= 10; ++round) {
    Replace(engine, list(round % 2 == 0 ? "0" : "1"));
    while (std::ranges::any_of(engine.Stats().predictors,
                               &PrefetchStats::OfPredictor::resting)) {
      engine.Observe({.extent = BlocksAt(0), .is_write = true});
      engine.CollectPredictions(Time());
    }
    EXPECT_EQ(census.alive, 3);
  }
}

}  // namespace
}  // namespace prefetchd
