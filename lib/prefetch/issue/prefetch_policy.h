#ifndef PREFETCHD_PREFETCH_ISSUE_PREFETCH_POLICY_H_
#define PREFETCHD_PREFETCH_ISSUE_PREFETCH_POLICY_H_

#include <optional>

#include "async/task.h"
#include "base/clock.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"
#include "tiers/tiers.h"

namespace prefetchd {

// An extent of the disk to prefetch. The scheduler leaves out what is cached,
// and gives up what there is no room for in flight.
struct PrefetchPlan {
  BlockRange extent;
  // The part that a miss needs anyway. No predictor gets credit for it.
  BlockRange demanded;
  // A longer extent goes to the disk as several reads.
  Blocks longest_read;
  bool only_first_read = false;
  // What there is no room for in flight is to be planned again.
  bool waits_for_room = false;
  // It is to keep the head busy, so it is read even if nobody wants its blocks.
  bool holds_head = false;
  // Those who answer for the reads, beside the proposers of their blocks.
  PredictorMask proposers = 0;
  // As in Prediction.
  bool second_chance = false;
  // In seeks: what each block costs if it had been evicted only just before.
  std::optional<float> refetch_cost;
};

// Decides what to prefetch, and when. The PrefetchScheduler asks at four
// moments, starts the reads of any plan that it gets, and then calls Finish.
// All calls come from the event loop.
class PrefetchPolicy {
 public:
  virtual ~PrefetchPolicy() = default;

  // 1. A miss is about to go to the disk. A plan that covers it takes its
  // place.
  virtual std::optional<PrefetchPlan> PlanAroundMiss(
      BlockRange /*miss*/, const Residency& /*found*/) {
    return std::nullopt;
  }

  // 2. That miss has just gone, so what follows it needs no seek.
  virtual std::optional<PrefetchPlan> PlanAfterMiss(BlockRange /*miss*/) {
    return std::nullopt;
  }

  // 3. A read that missed or was prefetched is under way.
  virtual std::optional<PrefetchPlan> PlanAheadOf(BlockRange /*read*/) {
    return std::nullopt;
  }

  // 4. The policy has work, and the disk is free by its own measure. Without a
  // plan, it is asked again at RetryTime, or sooner if it HasNews.
  virtual bool HasWork() const = 0;
  virtual bool IsDiskFree() const = 0;
  virtual Task<> WaitForDisk() = 0;
  virtual std::optional<PrefetchPlan> PlanForFreeDisk() = 0;
  virtual Time RetryTime() const { return {}; }
  virtual bool HasNews() const { return true; }

  // Of a block in the current plan. One without any is read over and not kept.
  virtual PredictorMask ProposersOf(Blocks block) const = 0;
  // Whether it goes straight to the SSD, and takes no room in DRAM.
  virtual bool IsForSsd(Blocks /*block*/) const { return false; }

  // `rest` is what a plan with `only_first_read` or `waits_for_room` has left
  // over.
  virtual void Finish(const PrefetchPlan& plan, BlockRange rest) = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_PREFETCH_POLICY_H_
