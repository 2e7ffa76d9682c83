#ifndef PREFETCHD_PREFETCH_ISSUE_TIER_VIEW_H_
#define PREFETCHD_PREFETCH_ISSUE_TIER_VIEW_H_

#include "backing/disk_scheduler.h"
#include "prefetch/api/cache_view.h"
#include "prefetch/issue/read_budget.h"
#include "prefetch/issue/ssd_pricing.h"
#include "prefetch/issue/ssd_read_ahead.h"
#include "prefetch/runtime/engine.h"
#include "tiers/fetcher.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Shows the engine's arbiter the tiers and the disk, for as long as it exists.
class TierView final : public CacheView {
 public:
  TierView(PrefetchEngine& engine, Tiers& tiers, const DiskScheduler& disk,
           const Fetcher& fetcher, const SsdPricing& pricing,
           const ReadBudget& budget, SsdReadAhead& read_ahead)
      : engine_(engine),
        tiers_(tiers),
        disk_(disk),
        fetcher_(fetcher),
        pricing_(pricing),
        budget_(budget),
        read_ahead_(read_ahead) {
    engine.Attach(this);
  }
  TierView(const TierView&) = delete;
  TierView& operator=(const TierView&) = delete;
  ~TierView() override { engine_.Attach(nullptr); }

  Prices prices() const override;
  Absent Review(Blocks origin, BlockMask blocks,
                PredictorMask proposers) override;
  void ReadAhead(Blocks origin, BlockMask blocks,
                 PredictorMask proposers) override {
    read_ahead_.Add(origin, blocks, proposers);
  }

 private:
  PrefetchEngine& engine_;
  Tiers& tiers_;
  const DiskScheduler& disk_;
  const Fetcher& fetcher_;
  const SsdPricing& pricing_;
  const ReadBudget& budget_;
  SsdReadAhead& read_ahead_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_TIER_VIEW_H_
