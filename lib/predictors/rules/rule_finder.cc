#include "predictors/rules/rule_finder.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

// Bounds the contexts that are tried for one trigger, at the widest options.
constexpr uint32_t kMaxEffort = 20000;

uint32_t CountOf(uint32_t instances) { return std::popcount(instances); }

float Share(uint32_t part, uint32_t whole) {
  return static_cast<float>(CountOf(part)) / static_cast<float>(CountOf(whole));
}

}  // namespace

RuleFinder::RuleFinder(const RuleLimits& limits, const ReadHistory& history)
    : limits_(limits), history_(history) {
  before_.reserve(kMaxNeighbours);
  after_.reserve(kMaxNeighbours);
  rules_.reserve(kMaxRules);
}

Bytes RuleFinder::memory() {
  return Bytes(2 * kMaxNeighbours * sizeof(Neighbour) +
               kMaxRules * sizeof(Rule));
}

std::span<Rule> RuleFinder::Find(std::span<const uint64_t> instances) {
  rules_.clear();
  if (instances.size() < limits_.min_support) return rules_;
  before_.clear();
  after_.clear();
  uint32_t all = 0;
  for (size_t i = 0; i < instances.size(); ++i) {
    Gather(instances[i], 1U << i);
    all |= 1U << i;
  }
  KeepFrequent(after_);
  KeepFrequent(before_);
  std::ranges::sort(before_, {},
                    [](const Neighbour& read) { return read.extent.begin; });

  effort_left_ = kMaxEffort;
  for (const Neighbour& next : after_) {
    Expand({next.extent, Share(next.instances, all), next.instances,
            next.distance},
           all, 0);
  }
  return rules_;
}

void RuleFinder::Gather(uint64_t position, uint32_t instance) {
  const Blocks trigger = history_.ExtentAt(position).begin;
  const auto note = [&](Neighbours& seen, uint64_t at, uint32_t distance) {
    const BlockRange extent = history_.ExtentAt(at);
    if (extent.begin == trigger) return;
    for (Neighbour& known : seen) {
      if (known.extent.begin != extent.begin) continue;
      known.instances |= instance;
      return;
    }
    seen.push_back({extent, instance, distance});
  };
  for (uint32_t lag = 1; lag <= limits_.max_lag; ++lag) {
    const uint64_t at = position + lag;
    if (at >= history_.end() || history_.FollowsPause(at)) break;
    if (lag >= limits_.min_lag) note(after_, at, lag);
  }
  for (uint32_t lead = 1; lead <= limits_.window; ++lead) {
    if (lead > position - history_.begin()) break;
    if (history_.FollowsPause(position - lead + 1)) break;
    note(before_, position - lead, lead);
  }
}

void RuleFinder::KeepFrequent(Neighbours& neighbours) const {
  std::erase_if(neighbours, [&](const Neighbour& read) {
    return CountOf(read.instances) < limits_.min_support;
  });
}

// `matches` are the instances that have the rule's context. Returns whether the
// rule, or any that grew from it, was kept.
// NOLINTNEXTLINE(misc-no-recursion): no deeper than Rule::kMaxContext.
bool RuleFinder::Expand(const Rule& rule, uint32_t matches,
                        size_t first_candidate) {
  const bool expands = rule.confidence <= limits_.cutoff_confidence &&
                       rule.size + 1 < limits_.max_antecedent;
  bool kept = false;
  // Contexts grow in ascending order, so that each is tried once.
  for (size_t i = first_candidate;
       expands && i < before_.size() && effort_left_ > 0; ++i) {
    --effort_left_;
    Rule longer = rule;
    longer.support &= before_[i].instances;
    if (CountOf(longer.support) < limits_.min_support) continue;
    const uint32_t fewer = matches & before_[i].instances;
    longer.confidence = Share(longer.support, fewer);
    longer.blocks[longer.size++] = before_[i].extent.begin;
    if (longer.confidence > rule.confidence) {
      kept |= Expand(longer, fewer, i + 1);
    }
  }
  if (kept || rule.confidence < limits_.min_confidence) return kept;
  if (rules_.size() < kMaxRules) rules_.push_back(rule);
  return true;
}

}  // namespace prefetchd
