#include "predictors/rules/miner.h"

#include <algorithm>
#include <array>
#include <bit>
#include <tuple>

#include "predictors/rules/recent_reads.h"
#include "prefetch/api/association.h"

namespace prefetchd {

RuleMiner::RuleMiner(const RulesOptions& options, Bytes budget,
                     AssociationTable& rules)
    : options_(options),
      rules_(rules),
      history_(budget - RuleFinder::memory()),
      finder_(options.limits, history_) {}

void RuleMiner::Record(BlockRange extent, Time now) {
  const bool paused = now - last_read_ > options_.max_pause;
  last_read_ = now;
  if (paused) MineUpTo(history_.end());
  if (history_.full()) AgeOutOldest();
  history_.Add(extent, paused);
  // A piece waits for its last consequents, so that no rule is lost at a cut.
  if (history_.end() >= mined_ + options_.piece + options_.limits.max_lag) {
    MineUpTo(mined_ + options_.piece);
  }
}

void RuleMiner::MineUpTo(uint64_t limit) {
  std::array<uint64_t, RuleLimits::kMaxInstances> room{};
  for (; mined_ < limit; ++mined_) {
    const Blocks trigger = history_.ExtentAt(mined_).begin;
    const std::span<const uint64_t> instances = history_.Occurrences(
        trigger, limit, std::span(room).first(options_.limits.instances));
    // Once for each block, at its last read in the piece.
    if (instances.empty() || instances.front() == mined_) {
      Publish(trigger, finder_.Find(instances));
    }
  }
}

void RuleMiner::Publish(Blocks trigger, std::span<Rule> found) {
  // The most lately borne out come first, then the likeliest, then the
  // simplest.
  std::ranges::sort(found, {}, [](const Rule& rule) {
    return std::tuple(std::countr_zero(rule.support), -rule.confidence,
                      rule.size, rule.lag, rule.consequent.begin, rule.blocks);
  });
  AssociationTable::Row row;
  size_t chosen = 0;
  for (const Rule& rule : found) {
    const bool has_context = rule.size > 0;
    const auto covers = [&](const Rule& other) {
      return other.consequent == rule.consequent &&
             (rule.support & ~other.support) == 0;
    };
    if (row.size + (has_context ? 2 : 1) > rules_.width() ||
        std::ranges::any_of(found.first(chosen), covers)) {
      continue;
    }
    row.Append(
        Association{rule.consequent, rule.confidence, has_context}.Pack());
    if (has_context) row.Append(RecentReads::Pack(rule.context()));
    found[chosen++] = rule;
  }
  rules_.Put(trigger, row);
}

// A trigger's rules go when its last read leaves the history.
void RuleMiner::AgeOutOldest() {
  const Blocks trigger = history_.ExtentAt(history_.begin()).begin;
  if (rules_.Find(trigger).size == 0) return;
  std::array<uint64_t, 2> room{};
  if (history_.Occurrences(trigger, history_.end(), room).size() < 2) {
    rules_.Put(trigger, {});
  }
}

}  // namespace prefetchd
