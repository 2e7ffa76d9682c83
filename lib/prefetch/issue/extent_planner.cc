#include "prefetch/issue/extent_planner.h"

#include <algorithm>
#include <limits>

namespace prefetchd {

namespace {

// The worth of neighbours overlaps, since one miss would bring them all. So a
// seek ahead of time is credited with a part of their sum, and never with more
// than most of what that miss would take.
constexpr float kOverlap = 0.5F;
constexpr float kMostOfAMiss = 0.9F;

// A delay is certain, and a saving is not.
constexpr float kCaution = 1.5F;

// A second of an idle disk's time, in seconds of waiting. It stands for wear,
// power, and the disk's other users.
constexpr float kToll = 0.08F;

// What the transfer on the way to a span costs, once a seek is made anyway.
constexpr float kPriceOnTheWay = 0.3F;

// The least that is read at once, and the share of a seek by which more than
// that may hold up a request.
constexpr Blocks kShortestExtent(8);
constexpr float kHarmless = 1.0F / 256;

}  // namespace

ExtentPlanner::Extension ExtentPlanner::Ahead(Blocks from, float price) const {
  Extension best = {from};
  float benefit = 0;
  pending_.Walk(BlockRange::At(from, reach_), [&](Blocks block, float more) {
    benefit += more;
    const Blocks end = block + Blocks(1);
    const float profit = benefit - price * disk_.Transfer(end - from);
    if (profit > best.profit) best = {end, profit};
  });
  return best;
}

ExtentPlanner::Extension ExtentPlanner::Behind(Blocks from, float price) const {
  // Until the walk ends, every profit lacks the worth of all of it.
  Extension best = {from, std::numeric_limits<float>::lowest()};
  float benefit = 0;
  pending_.Walk(
      {from - std::min(from, reach_ / 2), from}, [&](Blocks block, float more) {
        const float profit = -benefit - price * disk_.Transfer(from - block);
        if (profit > best.profit) best = {block, profit};
        benefit += more;
      });
  best.profit += benefit;
  return best.profit > 0 ? best : Extension{from};
}

BlockRange ExtentPlanner::Widen(BlockRange miss) const {
  Extension behind = Behind(miss.begin, 1);
  // Just ahead of the head, going back would take a seek, and what lies on the
  // way passes by anyway.
  if (disk_.Positioning(head_, miss.begin) < disk_.seek() &&
      behind.profit < disk_.seek()) {
    behind.edge =
        std::max(head_, miss.begin - std::min(miss.begin, reach_ / 2));
  }
  return {behind.edge, Ahead(miss.end, 1).edge};
}

// Finds how far it pays to read on from `start`, and the first part of that.
ExtentPlanner::Plan ExtentPlanner::Appraise(Blocks start,
                                            const IdlePeriod& idle) const {
  const float positioning = disk_.Positioning(head_, start);
  const bool seeks = positioning >= disk_.seek();
  const float setup = disk_.overhead() + positioning;
  const float harmless =
      idle.outlook.DelayFrom(setup) + disk_.seek() * kHarmless;

  Plan plan;
  float best = 0;
  float benefit = 0;
  BlockRange walked;
  BlockRange first;
  const auto consider = [&] {
    const float busy = setup + disk_.Transfer(walked.end - start);
    const float delay = idle.outlook.DelayFrom(busy);
    // An operation should take longer than its overhead.
    if (first.empty() || delay < harmless ||
        disk_.Transfer(first.size()) < disk_.overhead()) {
      first = walked;
    }
    const float saved =
        seeks ? std::min(benefit * kOverlap, busy * kMostOfAMiss) : benefit;
    const float detour = seeks ? idle.detour * delay / busy : 0;
    const float profit = saved - delay * kCaution - detour - busy * kToll;
    if (profit <= best) return;
    best = profit;
    plan = {first, std::max(plan.rate,
                            (profit + (benefit - saved) * kOverlap) / busy)};
  };
  Blocks next_look;
  pending_.Walk(
      BlockRange::At(start, reach_ / 2), [&](Blocks block, float more) {
        if (walked.empty()) {
          walked.begin = block;
          next_look = block + kShortestExtent;
        } else if (block >= next_look) {
          consider();
          next_look = block + std::max(kShortestExtent, walked.size() / 4);
        }
        benefit += more;
        walked.end = block + Blocks(1);
      });
  if (!walked.empty()) consider();
  return plan;
}

std::optional<BlockRange> ExtentPlanner::Choose(const IdlePeriod& idle) const {
  Plan plan = Appraise(head_, idle);
  const bool may_seek = idle.outlook.DelayFrom(disk_.seek()) * kCaution <
                        disk_.seek() * kMostOfAMiss;
  if (const std::optional<BlockRange> span =
          may_seek ? pending_.Best(head_) : std::nullopt) {
    const Plan away = Appraise(
        std::min(span->begin, Behind(span->end, kPriceOnTheWay).edge), idle);
    if (away.rate > plan.rate) plan = away;
  }
  if (plan.first.empty()) return std::nullopt;
  return plan.first;
}

}  // namespace prefetchd
