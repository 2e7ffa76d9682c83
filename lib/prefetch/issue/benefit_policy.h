#ifndef PREFETCHD_PREFETCH_ISSUE_BENEFIT_POLICY_H_
#define PREFETCHD_PREFETCH_ISSUE_BENEFIT_POLICY_H_

#include <cstdint>
#include <optional>

#include "async/executor.h"
#include "backing/disk_scheduler.h"
#include "prefetch/issue/extent_planner.h"
#include "prefetch/issue/prefetch_policy.h"
#include "prefetch/issue/read_budget.h"
#include "prefetch/issue/waste_guard.h"
#include "prefetch/runtime/engine.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Plans for the blocks that the arbiter has admitted. It reads them only where
// that should save more waiting than it causes: beside a miss and ahead of a
// long stream, where it needs no seek of its own, and while the disk is idle.
// The ExtentPlanner does that arithmetic.
class BenefitPolicy final : public PrefetchPolicy {
 public:
  BenefitPolicy(Executor& executor, PrefetchEngine& engine, Tiers& tiers,
                DiskScheduler& disk, const ReadBudget& budget);

  std::optional<PrefetchPlan> PlanAroundMiss(BlockRange miss,
                                             const Residency& found) override;
  std::optional<PrefetchPlan> PlanAfterMiss(BlockRange miss) override;
  // A long stream never leaves the disk idle, so the disk is given more of it
  // before it runs dry.
  std::optional<PrefetchPlan> PlanAheadOf(BlockRange read) override;

  bool HasWork() const override {
    return engine_.pending() != nullptr && !engine_.pending()->empty();
  }
  bool IsDiskFree() const override { return disk_.HasRoom(); }
  Task<> WaitForDisk() override;
  std::optional<PrefetchPlan> PlanForFreeDisk() override;
  Time RetryTime() const override;
  bool HasNews() const override;

  PredictorMask ProposersOf(Blocks block) const override;
  bool IsForSsd(Blocks block) const override;
  void Finish(const PrefetchPlan& plan, BlockRange rest) override;

 private:
  ExtentPlanner Planner() const;
  std::optional<PrefetchPlan> Plan(BlockRange extent,
                                   BlockRange demanded = {}) const;
  Blocks PieceLength() const;
  float RefetchCost() const;

  Executor& executor_;
  PrefetchEngine& engine_;
  Tiers& tiers_;
  DiskScheduler& disk_;
  const ReadBudget& budget_;
  const Blocks reach_;  // How far from a miss it looks.
  WasteGuard waste_;
  BlockRange after_miss_;  // Chosen by PlanAroundMiss, for PlanAfterMiss.
  BlockRange stream_;      // The latest reads, as far as they were consecutive.
  // When it last chose to do nothing, and how many spans had been admitted
  // then.
  Time declined_;
  uint64_t admitted_when_declined_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_BENEFIT_POLICY_H_
