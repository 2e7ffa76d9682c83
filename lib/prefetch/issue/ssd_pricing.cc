#include "prefetch/issue/ssd_pricing.h"

#include <algorithm>
#include <utility>

#include "base/block_mask.h"
#include "prefetch/api/region_forecast.h"

namespace prefetchd {

namespace {

// A workload is expected to go on for this many times as long as it has run.
// Tuned: less warms a cache slowly, and more loads regions for a workload that
// is about to end.
constexpr float kHorizonPerVisit = 2;

// The wear of one block costs, in transfers of a block from the disk,
//
//   kWear + kScarceWear * (1 / PrefetchWear::ease() - 1)
//
// Both are tuned: less spends the balance on unlikely blocks, and more leaves
// it unused.
constexpr float kWear = 0.05F;
constexpr float kScarceWear = 0.2F;

// A prefetch must promise this many times what the line that it pushes out
// would save. Where all blocks are alike, as in random reads, chance
// differences in the forecast would otherwise keep replacing one with another.
constexpr float kSpaceMargin = 2;

}  // namespace

SsdPricing::SsdPricing(PrefetchEngine& engine, Tiers& tiers,
                       const DiskScheduler& disk, const Fetcher& fetcher)
    : engine_(engine), tiers_(tiers), disk_(disk), fetcher_(fetcher) {
  if (tiers.ssd() == nullptr) return;
  lines_seen_ = tiers.ssd()->prefetched().lines_logged();
  tiers.dram().set_demotion([this](Blocks block) {
    return IsWorthKeeping(block) ? tiers_.filler().PassOnUnread(block, nullptr)
                                 : BlockRange();
  });
}

SsdPricing::~SsdPricing() { tiers_.dram().set_demotion(nullptr); }

void SsdPricing::NoteNeededRead(const Access& read) {
  const SsdTier* ssd = tiers_.ssd();
  if (ssd == nullptr) return;
  judged_.reset();
  const RegionForecast* forecast = engine_.forecaster().forecast;
  const uint64_t all_visits = forecast != nullptr ? forecast->visits() : 0;
  // Without a forecast, every read counts as one.
  const bool is_visit = std::exchange(visits_seen_, all_visits) != all_visits ||
                        forecast == nullptr;
  visits_per_read_.Add(is_visit ? 1 : 0);
  blocks_per_read_.Add(static_cast<float>(read.extent.size().value()));

  const auto slots = static_cast<double>(ssd->layout().slots());
  const auto logged = static_cast<double>(
      ssd->prefetched().lines_logged() -
      std::exchange(lines_seen_, ssd->prefetched().lines_logged()));
  const double fade = slots / (slots + logged);
  visits_ = visits_ * fade + (is_visit ? 1 : 0);
  lines_ = lines_ * fade + logged;
  const double horizon =
      std::min(static_cast<double>(all_visits) * kHorizonPerVisit,
               visits_ * slots / std::max(lines_, 1.0));
  gain_per_share_ = static_cast<float>(horizon) * SavingPerVisit();
}

float SsdPricing::SavingPerVisit() const {
  return std::max(disk_.miss_access() - fetcher_.ssd_read_time(), 0.0F);
}

float SsdPricing::saving_per_block() const {
  // A read of any part of a line counts as one of all its blocks.
  const auto line = static_cast<float>(
      tiers_.LinesCovering(BlockRange::At(Blocks(0), Blocks(1)))
          .size()
          .value());
  return SavingPerVisit() * visits_per_read_.Or(1, 1) /
         std::max(blocks_per_read_.Or(1, 1), line);
}

std::optional<float> SsdPricing::price() const {
  const SsdTier* ssd = tiers_.ssd();
  if (ssd == nullptr || !ssd->TakesPrefetches()) return std::nullopt;
  const float ease = ssd->prefetched().wear().ease();
  return ssd->prefetched().MarginalHits() * saving_per_block() * kSpaceMargin +
         disk_.model().transfer() * (kWear + kScarceWear * (1 / ease - 1));
}

bool SsdPricing::IsWorthKeeping(Blocks block) {
  const Blocks span = block.RoundDown(kMaskSpan);
  if (std::exchange(judged_, span) != span) {
    const RegionForecast* forecast = engine_.forecaster().forecast;
    const std::optional<float> cost = price();
    verdict_ = forecast != nullptr && cost &&
               forecast->ShareAt(span) * gain_per_share_ > *cost;
  }
  return verdict_;
}

}  // namespace prefetchd
