#ifndef PREFETCHD_PREFETCH_ISSUE_SSD_PRICING_H_
#define PREFETCHD_PREFETCH_ISSUE_SSD_PRICING_H_

#include <cstdint>
#include <optional>

#include "backing/disk_scheduler.h"
#include "backing/recent_mean.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"
#include "prefetch/runtime/engine.h"
#include "tiers/fetcher.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Says what a prefetched block would save on the SSD, and what it would cost
// there. Both are in seconds of waiting.
//
//   gain  = its share of visits (see RegionForecast) * horizon
//           * (seek - a read of the SSD)
//   price = space + wear
//
// The horizon is the number of visits that the block can wait for: those of one
// turn of the log, and no more than a multiple of those seen so far, since a
// workload that has only just begun may soon end.
//
// Space is free while the log has room that it has never used. After that it
// costs what the lines that are pushed out would have saved in one turn, which
// TailHits measures. Wear costs little until PrefetchWear's balance runs low.
//
// While it exists, unread prefetches that leave DRAM go down to the SSD if
// their gain is above the price. For the event loop.
class SsdPricing {
 public:
  SsdPricing(PrefetchEngine& engine, Tiers& tiers, const DiskScheduler& disk,
             const Fetcher& fetcher);
  SsdPricing(const SsdPricing&) = delete;
  SsdPricing& operator=(const SsdPricing&) = delete;
  ~SsdPricing();

  // Call for each read that needs the disk or a prefetch, once the predictors
  // have seen it.
  void NoteNeededRead(const Access& read);

  // Nothing if there is no SSD, or it takes no prefetches now.
  std::optional<float> price() const;

  // The gain of a block for each unit of its share.
  float gain_per_share() const { return gain_per_share_; }

  // What a prefetched block has lately saved, on average, once it was read.
  float saving_per_block() const;

 private:
  float SavingPerVisit() const;
  bool IsWorthKeeping(Blocks block);

  PrefetchEngine& engine_;
  Tiers& tiers_;
  const DiskScheduler& disk_;
  const Fetcher& fetcher_;
  // Both fade over a turn of the log, which keeps their ratio.
  double visits_ = 0;
  double lines_ = 0;
  uint64_t visits_seen_ = 0;
  uint64_t lines_seen_ = 0;
  // For each needed read.
  RecentMean visits_per_read_;
  RecentMean blocks_per_read_;
  float gain_per_share_ = 0;
  // The span that IsWorthKeeping last judged since a needed read, and how.
  std::optional<Blocks> judged_;
  bool verdict_ = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_SSD_PRICING_H_
