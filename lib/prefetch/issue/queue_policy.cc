#include "prefetch/issue/queue_policy.h"

#include <utility>

namespace prefetchd {

std::optional<PrefetchPlan> QueuePolicy::PlanAroundMiss(
    BlockRange miss, const Residency& /*found*/) {
  const std::optional<QueuedPrefetch> wide = queue_.TakeWidening(miss);
  if (!wide) return std::nullopt;
  PrefetchPlan plan = PlanAll(*wide);
  plan.demanded = miss;
  return plan;
}

std::optional<PrefetchPlan> QueuePolicy::PlanAfterMiss(BlockRange miss) {
  std::optional<QueuedPrefetch> next =
      queue_.TakeFollowing(miss, executor_.Now());
  if (!next) return std::nullopt;
  next->extent.begin = miss.end;
  return PlanFirstRead(*next);
}

std::optional<PrefetchPlan> QueuePolicy::PlanForFreeDisk() {
  const std::optional<QueuedPrefetch> best = queue_.TakeBest(executor_.Now());
  if (!best) return std::nullopt;
  return PlanFirstRead(*best);
}

PrefetchPlan QueuePolicy::PlanAll(const QueuedPrefetch& prefetch) {
  current_ = prefetch;
  const BlockRange volume = BlocksCovering({Bytes(0), disk_.geometry().size});
  return {.extent = tiers_.MissingSpan(prefetch.extent.Intersect(volume)),
          .longest_read = longest_read_,
          .proposers = PredictorMaskOf(prefetch.source),
          .second_chance = prefetch.second_chance};
}

// The rest goes back into the queue, so that a miss can get in between.
PrefetchPlan QueuePolicy::PlanFirstRead(QueuedPrefetch prefetch) {
  if (std::exchange(prefetch.promotes, false)) {
    tiers_.dram().Promote(prefetch.extent);
  }
  PrefetchPlan plan = PlanAll(prefetch);
  plan.only_first_read = true;
  return plan;
}

void QueuePolicy::Finish(const PrefetchPlan& /*plan*/, BlockRange rest) {
  current_.extent = rest;
  queue_.Push(current_, executor_.Now());
}

}  // namespace prefetchd
