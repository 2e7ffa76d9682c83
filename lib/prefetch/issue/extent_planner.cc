#include "prefetch/issue/extent_planner.h"

#include <algorithm>
#include <limits>

namespace prefetchd {

namespace {

// A prefetch that seeks is credited with kOverlap of its blocks' summed
// benefit, and with at most kMostOfAMiss of its own duration, which is what a
// miss would take to read the same. Both are tuned: higher values seek for
// blocks that one miss would have brought as cheaply, and lower ones leave idle
// periods unused.
constexpr float kOverlap = 0.5F;
constexpr float kMostOfAMiss = 0.9F;

// A second of delay counts for this many of saving, since the saving is the
// less certain. Tuned: less holds up more requests behind prefetches, and much
// more prefetches only in long idle periods.
constexpr float kDelayWeight = 1.5F;

// A second of an idle disk's time, in seconds of waiting. It stands for wear,
// power and the disk's other users. Tuned: it trades latency against bytes
// read. At 0 an idle disk would read almost any pending block, and from
// kMostOfAMiss up it would never seek for one.
constexpr float kIdleTimeCost = 0.08F;

// The price of a second of transfer, when choosing how far before the best span
// a seek should land. It lies between an idle disk's price and a busy one's,
// which is 1. Tuned: less starts further back and reaches the best blocks
// later, and more leaves out neighbours that would then need a seek of their
// own.
constexpr float kPriceOnTheWay = 0.3F;

// Evaluate() tries extents that grow by kShortestStep, or by their length over
// kStepsPerLength if that is more, so that a long extent takes few tries. The
// first step, 32 KiB, is also what is read at once if a request may come soon.
constexpr Blocks kShortestStep(8);
constexpr uint64_t kStepsPerLength = 4;

// A read in flight cannot be called back. So once it is long enough to justify
// its overhead, it grows only while its transfer adds less than this share of a
// seek to the expected delay: 31 us for an 8 ms seek. Tuned: more makes
// requests wait behind long prefetches, and less issues more small reads.
constexpr float kHarmless = 1.0F / 256;

// A lesser span may be the better choice if it lies close by. Choose() looks
// for one within 1 / kCloser of the way to the best, if a seek over that
// distance takes less than kCheaper of the time.
constexpr uint64_t kCloser = 64;
constexpr float kCheaper = 0.75F;

}  // namespace

ExtentPlanner::Extension ExtentPlanner::Ahead(Blocks from, float price) const {
  Extension best = {from};
  float benefit = 0;
  pending_.Walk(BlockRange::At(from, reach_), [&](Blocks block, float more) {
    benefit += more;
    const Blocks end = block + Blocks(1);
    const float net =
        benefit - (price + surcharge_) * disk_.Transfer(end - from);
    if (net > best.net) best = {end, net};
  });
  return best;
}

ExtentPlanner::Extension ExtentPlanner::Behind(Blocks from, float price) const {
  // The walk runs upwards, so the benefit from a block up to `from` is the
  // total less what came before the block. The total is the same for all, and
  // is added last.
  Extension best = {from, std::numeric_limits<float>::lowest()};
  float benefit = 0;
  pending_.Walk(
      {from - std::min(from, reach_ / 2), from}, [&](Blocks block, float more) {
        const float net =
            -benefit - (price + surcharge_) * disk_.Transfer(from - block);
        if (net > best.net) best = {block, net};
        benefit += more;
      });
  best.net += benefit;
  return best.net > 0 ? best : Extension{from};
}

BlockRange ExtentPlanner::Widen(BlockRange miss) const {
  Extension behind = Behind(miss.begin, 1);
  // Just ahead of the head, going back would take a seek, and what lies on the
  // way passes by anyway.
  if (!disk_.NeedsSeek(head_, miss.begin) && behind.net < disk_.seek()) {
    behind.edge =
        std::max(head_, miss.begin - std::min(miss.begin, reach_ / 2));
  }
  return {behind.edge, Ahead(miss.end, 1).edge};
}

// Finds the extent from `start` with the highest net saving on an idle disk,
// and the first part of that. The plan is empty if no extent saves anything.
ExtentPlanner::Plan ExtentPlanner::Evaluate(Blocks start,
                                            const IdlePeriod& idle) const {
  const float positioning = disk_.Positioning(head_, start);
  const bool seeks = disk_.NeedsSeek(head_, start);
  const float setup = disk_.overhead() + positioning;
  // A miss would come later, when the head may be further away.
  const float spared = std::max(disk_.seek() - positioning, 0.0F);
  const float harmless = idle.DelayFrom(setup) + disk_.seek() * kHarmless;

  Plan plan;
  float best = 0;
  float benefit = 0;
  BlockRange walked;
  BlockRange first;
  const auto consider = [&] {
    const float busy = setup + disk_.Transfer(walked.end - start);
    const float delay = idle.DelayFrom(busy);
    // An operation should take longer than its overhead.
    if (first.empty() || delay < harmless ||
        disk_.Transfer(first.size()) < disk_.overhead()) {
      first = walked;
    }
    const float saved =
        seeks ? std::min(benefit * kOverlap, (busy + spared) * kMostOfAMiss)
              : benefit;
    const float detour = seeks ? idle.detour * delay / busy : 0;
    const float net = saved - delay * kDelayWeight - detour -
                      busy * kIdleTimeCost -
                      surcharge_ * disk_.Transfer(walked.size());
    if (net <= best) return;
    best = net;
    // For ranking only, part of the benefit that `saved` left out is added
    // back. Otherwise all extents that reach the cap would look alike.
    plan = {first,
            std::max(plan.rate, (net + (benefit - saved) * kOverlap) / busy)};
  };
  Blocks next_look;
  pending_.Walk(
      BlockRange::At(start, reach_ / 2), [&](Blocks block, float more) {
        if (walked.empty()) {
          walked.begin = block;
          next_look = block + kShortestStep;
        } else if (block >= next_look) {
          consider();
          next_look =
              block + std::max(kShortestStep, walked.size() / kStepsPerLength);
        }
        benefit += more;
        walked.end = block + Blocks(1);
      });
  if (!walked.empty()) consider();
  return plan;
}

std::optional<BlockRange> ExtentPlanner::Choose(const IdlePeriod& idle) const {
  Plan plan = Evaluate(head_, idle);
  const auto consider = [&](BlockRange span) {
    const Plan away = Evaluate(
        std::min(span.begin, Behind(span.end, kPriceOnTheWay).edge), idle);
    if (away.rate > plan.rate) plan = away;
  };
  const auto seek_over = [&](Blocks distance) {
    return disk_.Positioning(distance, Blocks(0));
  };
  // A shortcut: delay / busy only grows with busy, so if this fails, no extent
  // that needs a seek can have a positive net saving.
  const bool may_seek =
      idle.DelayFrom(std::min(seek_over(reach_), disk_.seek())) * kDelayWeight <
      disk_.seek() * kMostOfAMiss;
  if (const std::optional<BlockRange> best =
          may_seek ? pending_.Best(head_) : std::nullopt) {
    consider(*best);
    const Blocks distance =
        std::max(head_, best->begin) - std::min(head_, best->begin);
    const Blocks close = distance / kCloser;
    if (seek_over(close) < seek_over(distance) * kCheaper) {
      if (const std::optional<BlockRange> near = pending_.Best(head_, close)) {
        consider(*near);
      }
    }
  }
  if (plan.first.empty()) return std::nullopt;
  return plan.first;
}

}  // namespace prefetchd
