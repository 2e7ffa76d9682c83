#ifndef PREFETCHD_PREFETCH_ISSUE_TIER_VIEW_H_
#define PREFETCHD_PREFETCH_ISSUE_TIER_VIEW_H_

#include "backing/disk_scheduler.h"
#include "prefetch/api/cache_view.h"
#include "prefetch/runtime/engine.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Shows the engine's arbiter the tiers and the disk, for as long as it exists.
class TierView final : public CacheView {
 public:
  TierView(PrefetchEngine& engine, Tiers& tiers, const DiskScheduler& disk)
      : engine_(engine), tiers_(tiers), disk_(disk) {
    engine.Attach(this);
  }
  TierView(const TierView&) = delete;
  TierView& operator=(const TierView&) = delete;
  ~TierView() override { engine_.Attach(nullptr); }

  Prices prices() const override;
  BlockMask Review(Blocks origin, BlockMask blocks,
                   PredictorMask proposers) override;

 private:
  PrefetchEngine& engine_;
  Tiers& tiers_;
  const DiskScheduler& disk_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_TIER_VIEW_H_
