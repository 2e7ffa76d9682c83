#include "prefetch/issue/region_policy.h"

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>

#include "base/block_mask.h"
#include "prefetch/issue/idle_period.h"

namespace prefetchd {

namespace {

constexpr size_t kMostCandidates = 256;

// A region that has waited this long is forgotten, so that the disk of a volume
// that has fallen idle can sleep.
constexpr std::chrono::minutes kLifetime(5);

// A request may have to wait for all of a stretch, and a shorter one spends
// more of the disk on seeks.
constexpr Blocks kLongestStretch(1024);
// It goes to the disk in reads of this length.
constexpr Blocks kLongestRead = WholeBlocks(MiB(1));

// What is left of a region's rank each time that the disk is too busy for it.
constexpr float kPassedOver = 0.8F;

// One search looks no further, so that it does not hold up the event loop.
constexpr Blocks kLongestSearch = WholeBlocks(MiB(16));
constexpr std::chrono::microseconds kSearchPause(100);
constexpr std::chrono::milliseconds kShortestRetry(2);

// The account of delays: its most, in seconds, and the
// part of a miss's time that it gets. The last bounds the harm of a forecast
// that is always wrong.
constexpr float kMostAllowance = 60;
constexpr float kAllowancePerMiss = 0.02F;

}  // namespace

RegionPolicy::RegionPolicy(Executor& executor, PrefetchEngine& engine,
                           Tiers& tiers, DiskScheduler& disk,
                           const SsdPricing& pricing, const ReadBudget& budget)
    : executor_(executor),
      engine_(engine),
      tiers_(tiers),
      disk_(disk),
      pricing_(pricing),
      budget_(budget) {
  candidates_.reserve(kMostCandidates);
}

// Of a second of the disk's time, if nobody waits for it.
float RegionPolicy::DiskPrice() const {
  return kIdleTimeCost + budget_.price();
}

void RegionPolicy::NoteNeededRead(const Access& read) {
  const std::optional<float> price = pricing_.price();
  if (!price || pricing_.gain_per_share() <= 0) return;
  const auto [forecast, source] = engine_.forecaster();
  if (forecast == nullptr) return;
  source_ = source;

  const uint64_t used = engine_.counts(source).used;
  float earned = static_cast<float>(used - std::min(used, used_seen_)) *
                 pricing_.saving_per_block();
  used_seen_ = used;
  if (read.outcome == Outcome::kMiss) {
    earned += kAllowancePerMiss * disk_.miss_access();
    has_turn_ = has_news_ = true;
  }
  allowed_delay_ = std::min(allowed_delay_ + earned, kMostAllowance);

  const float least = (*price + DiskPrice() * disk_.model().transfer()) /
                      pricing_.gain_per_share();
  while (const auto region = forecast->TakeRegion(least)) Add(*region);
}

void RegionPolicy::Add(const RegionForecast::Region& region) {
  Candidate added = {region.blocks.Intersect({Blocks(0), tiers_.ssd()->end()}),
                     region.share * pricing_.gain_per_share(),
                     executor_.Now() + kLifetime, region.blocks.size()};
  // One that is waiting already goes on from where it is.
  const auto same =
      std::ranges::find_if(candidates_, [&](const Candidate& old) {
        return old.left.end == added.left.end && old.size == added.size;
      });
  if (same != candidates_.end()) {
    added.left = same->left;
    if (same == candidates_.begin()) stretch_ = {};
    candidates_.erase(same);
  }
  if (candidates_.size() == kMostCandidates) candidates_.pop_back();
  const auto place = std::ranges::upper_bound(
      candidates_, added.rank, std::greater<>(), &Candidate::rank);
  if (place == candidates_.begin()) stretch_ = {};
  candidates_.insert(place, added);
  has_news_ = true;
}

// It may be worth reading in a longer pause, and must not hold up the others.
void RegionPolicy::PassOverFirst() {
  const auto first = candidates_.begin();
  first->rank *= kPassedOver;
  std::rotate(
      first, first + 1,
      std::ranges::upper_bound(first + 1, candidates_.end(), first->rank,
                               std::greater<>(), &Candidate::rank));
  stretch_ = {};
}

void RegionPolicy::Clear() {
  candidates_.clear();
  stretch_ = {};
}

// With several clients the disk may never have room.
bool RegionPolicy::IsDiskFree() const {
  return disk_.HasRoom() ||
         (has_turn_ && disk_.waiting() > 1 &&
          disk_.PrefetchBacklog() <
              std::chrono::duration<float>(disk_.model().access()));
}

Task<> RegionPolicy::WaitForDisk() {
  while (HasWork() && !IsDiskFree()) co_await disk_.WaitForProgress();
  co_await WaitForOutput(executor_);
}

Time RegionPolicy::RetryTime() const {
  if (is_searching_) return declined_ + kSearchPause;
  return declined_ +
         std::max<Duration>(disk_.idle_so_far() / 2, kShortestRetry);
}

std::optional<PrefetchPlan> RegionPolicy::PlanForFreeDisk() {
  declined_ = executor_.Now();
  has_news_ = is_searching_ = false;
  const RegionForecast* forecast = engine_.forecaster().forecast;
  while (HasWork() && (candidates_.front().left.empty() ||
                       candidates_.front().deadline < declined_)) {
    candidates_.erase(candidates_.begin());
    stretch_ = {};
  }
  const std::optional<float> price = pricing_.price();
  // The forecast is away for a moment while it is being saved.
  if (!HasWork() || !price || forecast == nullptr) return std::nullopt;

  if (stretch_.blocks.empty()) stretch_ = FindStretch(*forecast, *price);
  is_searching_ = stretch_.blocks.empty();
  const std::optional<BlockRange> part =
      is_searching_ ? std::nullopt : ChoosePart();
  if (!part && !is_searching_ && std::exchange(has_turn_, false)) {
    PassOverFirst();
  }
  if (!part) return std::nullopt;
  return PrefetchPlan{
      .extent = *part, .longest_read = kLongestRead, .waits_for_room = true};
}

// Moves the first candidate past what is not worth reading.
RegionPolicy::Stretch RegionPolicy::FindStretch(const RegionForecast& forecast,
                                                float price) {
  BlockRange& left = candidates_.front().left;
  const DiskModel& disk = disk_.model();
  const Blocks end = std::min(left.end, left.begin + kLongestSearch);
  Stretch best;
  float best_surplus = 0;
  float net = 0;
  for (Blocks span = left.begin;
       span < end && span < left.begin + kLongestStretch;
       span = span.RoundDown(kMaskSpan) + kMaskSpan) {
    const BlockRange blocks = {
        span, std::min(end, span.RoundDown(kMaskSpan) + kMaskSpan)};
    const float each =
        forecast.ShareAt(span) * pricing_.gain_per_share() - price;
    if (each > 0) {
      net += each * static_cast<float>(tiers_.Locate(blocks).missing);
    }
    const float surplus =
        net - DiskPrice() * disk.Transfer(blocks.end - left.begin);
    if (surplus > best_surplus) {
      best_surplus = surplus;
      best = {{left.begin, blocks.end}, net};
    } else if (best.blocks.empty()) {
      left.begin = blocks.end;
      net = 0;
    }
  }
  const float setup =
      disk.overhead() + disk.Positioning(disk_.head(), best.blocks.begin);
  if (!best.blocks.empty() && best_surplus <= DiskPrice() * setup) {
    left.begin = best.blocks.end;
    return {};
  }
  return best;
}

// All of the stretch, or the start of it that fits in the idle time.
std::optional<BlockRange> RegionPolicy::ChoosePart() {
  const IdlePeriod idle = IdlePeriod::Of(disk_);
  std::optional<BlockRange> best;
  float best_net = 0;
  for (Blocks length = stretch_.blocks.size(); length > Blocks(0);
       length = (length / 2).RoundDown(kMaskSpan)) {
    const BlockRange part = BlockRange::At(stretch_.blocks.begin, length);
    const float busy = disk_.model().Cost(disk_.head(), part);
    const float delay = idle.DelayFrom(busy);
    const float net = stretch_.net * static_cast<float>(length.value()) /
                          static_cast<float>(stretch_.blocks.size().value()) -
                      delay - busy * DiskPrice();
    if (net > best_net && delay <= allowed_delay_) {
      best = part;
      best_net = net;
      planned_delay_ = delay;
    }
  }
  return best;
}

PredictorMask RegionPolicy::ProposersOf(Blocks block) const {
  return tiers_.IsOnSsd(block) ? 0 : PredictorMaskOf(source_);
}

void RegionPolicy::Finish(const PrefetchPlan& plan, BlockRange rest) {
  candidates_.front().left.begin = rest.empty() ? plan.extent.end : rest.begin;
  if (rest != plan.extent) allowed_delay_ -= planned_delay_;
  stretch_ = {};
  has_turn_ = false;
}

}  // namespace prefetchd
