#ifndef PREFETCHD_PREFETCH_ISSUE_REGION_POLICY_H_
#define PREFETCHD_PREFETCH_ISSUE_REGION_POLICY_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "async/executor.h"
#include "backing/disk_scheduler.h"
#include "prefetch/api/region_forecast.h"
#include "prefetch/issue/prefetch_policy.h"
#include "prefetch/issue/read_budget.h"
#include "prefetch/issue/ssd_pricing.h"
#include "prefetch/runtime/engine.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Loads regions of the disk into the SSD once that is cheaper than the misses
// to come there. The RegionForecast names the regions. This takes the one with
// the highest gain, and reads it in address order, a stretch of a few MiB at a
// time. A stretch is read if, in seconds,
//
//   sum over its missing blocks of (gain - price)
//     > expected delay to requests + the price of the disk's time
//
// SsdPricing has the gain and the price. On a busy disk all of the read is
// delay, so only regions that miss often are loaded, with a miss let in between
// any two stretches.
//
// A forecast can be wrong, so the delays have an account. They are paid for
// from what loaded blocks have saved, a small part of the time of misses, and a
// starting sum. Once that is gone, regions are loaded only in idle time.
class RegionPolicy final : public PrefetchPolicy {
 public:
  RegionPolicy(Executor& executor, PrefetchEngine& engine, Tiers& tiers,
               DiskScheduler& disk, const SsdPricing& pricing,
               const ReadBudget& budget);

  // Call after SsdPricing's.
  void NoteNeededRead(const Access& read);

  // Forgets the regions that are waiting.
  void Clear();

  bool HasWork() const override { return !candidates_.empty(); }
  bool IsDiskFree() const override;
  Task<> WaitForDisk() override;
  std::optional<PrefetchPlan> PlanForFreeDisk() override;
  Time RetryTime() const override;
  bool HasNews() const override { return has_news_; }

  PredictorMask ProposersOf(Blocks block) const override;
  bool IsForSsd(Blocks /*block*/) const override { return true; }
  void Finish(const PrefetchPlan& plan, BlockRange rest) override;

 private:
  struct Candidate {
    BlockRange left;
    float rank = 0;  // At first, the gain of each block.
    Time deadline;
    Blocks size;  // Of the whole region.
  };
  // The next part of the first candidate that is worth reading on an idle disk.
  struct Stretch {
    BlockRange blocks;
    float net = 0;  // Its blocks' gains, less their prices.
  };

  void Add(const RegionForecast::Region& region);
  void PassOverFirst();
  float DiskPrice() const;
  Stretch FindStretch(const RegionForecast& forecast, float price);
  std::optional<BlockRange> ChoosePart();

  Executor& executor_;
  PrefetchEngine& engine_;
  Tiers& tiers_;
  DiskScheduler& disk_;
  const SsdPricing& pricing_;
  const ReadBudget& budget_;
  std::vector<Candidate> candidates_;  // The highest rank first.
  Stretch stretch_;
  PredictorId source_;
  float allowed_delay_ = 1;  // The account, in seconds.
  float planned_delay_ = 0;  // Of the last plan.
  uint64_t used_seen_ = 0;   // Of the source's counts.
  bool has_turn_ = false;    // A miss has come since the last stretch.
  bool has_news_ = false;
  bool is_searching_ = false;  // FindStretch has more to look at.
  Time declined_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_REGION_POLICY_H_
