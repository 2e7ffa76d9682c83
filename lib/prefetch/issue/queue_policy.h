#ifndef PREFETCHD_PREFETCH_ISSUE_QUEUE_POLICY_H_
#define PREFETCHD_PREFETCH_ISSUE_QUEUE_POLICY_H_

#include <optional>

#include "async/executor.h"
#include "backing/disk_scheduler.h"
#include "prefetch/issue/prefetch_policy.h"
#include "prefetch/runtime/prefetch_queue.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Plans for the predictors that are not under the arbiter. It fetches all that
// they propose, the most confident first, so that each can be measured as its
// paper describes it. A prediction stays in the queue, where no read can come
// to wait for it, until the disk can take it at once.
class QueuePolicy final : public PrefetchPolicy {
 public:
  QueuePolicy(const Executor& executor, PrefetchQueue& queue, Tiers& tiers,
              DiskScheduler& disk, Blocks longest_read)
      : executor_(executor),
        queue_(queue),
        tiers_(tiers),
        disk_(disk),
        longest_read_(longest_read) {}

  std::optional<PrefetchPlan> PlanAroundMiss(BlockRange miss,
                                             const Residency& found) override;
  // It does not wait for a free disk. Otherwise, several streams that keep the
  // disk busy would never be read ahead.
  std::optional<PrefetchPlan> PlanAfterMiss(BlockRange miss) override;

  bool HasWork() const override { return queue_.size() > 0; }
  bool IsDiskFree() const override { return disk_.HasOpening(); }
  Task<> WaitForDisk() override { return disk_.WaitForOpening(); }
  std::optional<PrefetchPlan> PlanForFreeDisk() override;

  PredictorMask ProposersOf(Blocks /*block*/) const override {
    return PredictorMaskOf(current_.source);
  }
  void Finish(const PrefetchPlan& plan, BlockRange rest) override;

 private:
  PrefetchPlan PlanAll(const QueuedPrefetch& prefetch);
  PrefetchPlan PlanFirstRead(QueuedPrefetch prefetch);

  const Executor& executor_;
  PrefetchQueue& queue_;
  Tiers& tiers_;
  DiskScheduler& disk_;
  const Blocks longest_read_;
  QueuedPrefetch current_;  // What the last plan was made from.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_QUEUE_POLICY_H_
