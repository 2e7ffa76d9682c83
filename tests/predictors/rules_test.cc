#include "predictors/rules/rules.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "predictors/registry.h"
#include "prefetch/api/association.h"
#include "support/proposals.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// Confidence, by context and consequent.
using RuleSet = std::map<std::pair<std::vector<uint64_t>, uint64_t>, float>;

constexpr uint64_t kAlphabet = 7;

// Counts every rule of one trigger by scanning the whole trace for it.
struct BruteForce {
  bool Has(int from, int to, uint64_t block) const {
    const auto size = static_cast<int>(trace.size());
    return std::count(trace.begin() + std::clamp(from, 0, size),
                      trace.begin() + std::clamp(to + 1, 0, size), block) > 0;
  }

  // 0 without enough support.
  float Confidence(const std::vector<uint64_t>& context, uint64_t next) const {
    uint32_t matches = 0;
    uint32_t support = 0;
    for (int i = 0; i < std::ssize(trace); ++i) {
      const auto precedes = [&](uint64_t block) {
        return Has(i - static_cast<int>(limits.window), i - 1, block);
      };
      if (trace[i] != trigger || !std::ranges::all_of(context, precedes)) {
        continue;
      }
      ++matches;
      if (Has(i + limits.min_lag, i + limits.max_lag, next)) ++support;
    }
    if (support < limits.min_support) return 0;
    return static_cast<float>(support) / static_cast<float>(matches);
  }

  // Each step to the context must raise a confidence that is not yet enough.
  bool Reaches(const std::vector<uint64_t>& context, uint64_t next) const {
    std::vector<uint64_t> prefix;
    for (const uint64_t block : context) {
      const float before = Confidence(prefix, next);
      prefix.push_back(block);
      if (block == trigger || before > limits.cutoff_confidence ||
          Confidence(prefix, next) <= before) {
        return false;
      }
    }
    return next != trigger && context.size() < limits.max_antecedent;
  }

  RuleSet All() const {
    RuleSet rules;
    for (uint64_t subset = 0; subset < 1 << kAlphabet; ++subset) {
      std::vector<uint64_t> context;
      for (uint64_t block = 0; block < kAlphabet; ++block) {
        if ((subset >> block & 1) != 0) context.push_back(block);
      }
      for (uint64_t next = 0; next < kAlphabet; ++next) {
        if (context.size() >= limits.max_antecedent) break;
        const float confidence = Confidence(context, next);
        if (confidence >= limits.min_confidence && Reaches(context, next)) {
          rules[{context, next}] = confidence;
        }
      }
    }
    // A rule gives way to any that grew from it.
    for (const auto& [rule, confidence] : RuleSet(rules)) {
      for (auto shorter = rule; !shorter.first.empty();) {
        shorter.first.pop_back();
        rules.erase(shorter);
      }
    }
    return rules;
  }

  std::vector<uint64_t> trace;
  RuleLimits limits;
  uint64_t trigger = 0;
};

BruteForce RandomCase(uint32_t seed) {
  BruteForce example = {.trace = std::vector<uint64_t>(90),
                        .limits = {.min_lag = 1 + seed % 2,
                                   .max_lag = 2 + seed % 3,
                                   .window = 1 + seed % 5,
                                   .max_antecedent = 2 + seed / 2 % 3,
                                   .min_support = 2 + seed / 7 % 2,
                                   .min_confidence = seed < 30 ? 0.3F : 0.6F,
                                   .instances = RuleLimits::kMaxInstances}};
  Random random(seed);
  for (uint64_t& block : example.trace) block = random.Below(kAlphabet);
  return example;
}

TEST(RulesTest, ExpandedRulesEqualBruteForce) {
  std::set<size_t> context_sizes;
  for (uint32_t seed = 0; seed < 60; ++seed) {
    const BruteForce example = RandomCase(seed);
    ReadHistory history(KiB(4));
    for (const uint64_t block : example.trace) {
      history.Add(BlocksAt(block), false);
    }
    RuleFinder finder(example.limits, history);
    std::vector<uint64_t> room(RuleLimits::kMaxInstances);
    RuleSet mined;
    for (const Rule& rule :
         finder.Find(history.Occurrences(Blocks(0), history.end(), room))) {
      std::vector<uint64_t> context;
      for (const Blocks block : rule.context()) {
        context.push_back(block.value());
      }
      mined[{context, rule.consequent.begin.value()}] = rule.confidence;
      context_sizes.insert(context.size());
    }
    ASSERT_EQ(mined, example.All()) << "seed " << seed;
  }
  EXPECT_THAT(context_sizes, ElementsAre(0, 1, 2, 3));
}

TEST(RulesTest, MergedPiecesEqualBruteForceOnTheWholeTrace) {
  for (uint32_t seed = 0; seed < 40; ++seed) {
    BruteForce example = RandomCase(seed);
    example.limits.max_antecedent = 1;
    AssociationTable table(KiB(4), kAlphabet);
    RuleMiner miner({.limits = example.limits, .piece = 1 + seed}, KiB(64),
                    table);
    for (const uint64_t block : example.trace) {
      miner.Record(BlocksAt(block), Time());
    }
    miner.Record(BlocksAt(99), Time(9s));
    for (; example.trigger < kAlphabet; ++example.trigger) {
      const RuleSet expected = example.All();
      const AssociationTable::Row row = table.Find(Blocks(example.trigger));
      ASSERT_EQ(row.size, expected.size()) << "seed " << seed;
      for (const uint64_t word : row.words()) {
        const Association rule = Association::Unpack(word);
        EXPECT_NEAR(rule.confidence,
                    expected.at({{}, rule.extent.begin.value()}), 0.01);
      }
    }
  }
}

class RulesPlayTest : public testing::Test {
 protected:
  // Returns the proposals for the last read. 0 is never repeated.
  std::vector<BlockRange> Play(const std::vector<uint64_t>& blocks,
                               Duration gap = 1ms) {
    std::vector<BlockRange> proposed;
    for (const uint64_t block : blocks) {
      const Access access = {now_ += gap,
                             BlocksAt(block > 0 ? block : ++unique_)};
      proposed = ProposalsFor(rules_, access);
      Proposals unused;
      rules_.Learn({&access, 1}, unused);
    }
    return proposed;
  }

  Rules rules_{kMinPredictorMemory,
               {.limits = {.max_lag = 1, .window = 2}, .piece = 1}};
  Time now_;
  uint64_t unique_ = 1000;
};

TEST_F(RulesPlayTest, ThePapersRuleNeedsAllOfItsAntecedentInAnyOrder) {
  for (int i = 0; i < 2; ++i) {
    Play({1, 2, 3, 5, 1, 0, 3, 0, 0, 2, 3, 0, 0, 0, 3, 0, 0});
  }
  EXPECT_THAT(Play({2, 1, 3}), ElementsAre(BlocksAt(5)));
  EXPECT_THAT(Play({5, 1, 0, 3}), IsEmpty());
  EXPECT_THAT(Play({0, 1, 2, 0, 3}), IsEmpty());
}

TEST_F(RulesPlayTest, NoRuleReachesAcrossAPause) {
  Play({1, 2, 1, 2, 1, 2, 0}, 2s);
  EXPECT_THAT(Play({1}), IsEmpty());
}

TEST_F(RulesPlayTest, ARuleAgesOutWithTheHistory) {
  Play({1, 2, 0, 1, 2, 0});
  Play(std::vector<uint64_t>(10000));
  EXPECT_THAT(ProposalsFor(rules_, {now_, BlocksAt(1)}),
              ElementsAre(BlocksAt(2)));
  Play(std::vector<uint64_t>(10000));
  EXPECT_THAT(ProposalsFor(rules_, {now_, BlocksAt(1)}), IsEmpty());
}

}  // namespace
}  // namespace prefetchd
