#include "prefetch/issue/prefetch_scheduler.h"

#include <algorithm>
#include <memory>
#include <utility>

namespace prefetchd {

PrefetchScheduler::PrefetchScheduler(Executor& executor, PrefetchEngine& engine,
                                     Tiers& tiers, Fetcher& fetcher,
                                     DiskScheduler& disk, SsdPricing& pricing,
                                     ReadBudget& budget,
                                     Blocks longest_queued_read)
    : tiers_(tiers),
      fetcher_(fetcher),
      disk_(disk),
      pricing_(pricing),
      budget_(budget),
      queue_policy_(executor, engine.queue(), tiers, disk, longest_queued_read),
      benefit_policy_(executor, engine, tiers, disk, budget),
      region_policy_(executor, engine, tiers, disk, pricing, budget),
      sources_{{{queue_policy_, Condition(executor), Alarm(executor)},
                {benefit_policy_, Condition(executor), Alarm(executor)},
                {region_policy_, Condition(executor), Alarm(executor)}}},
      running_(executor) {
  for (Source& source : sources_) running_.Spawn(Run(source));
}

void PrefetchScheduler::NoteNeededRead(const Access& read) {
  pricing_.NoteNeededRead(read);
  region_policy_.NoteNeededRead(read);
}

void PrefetchScheduler::set_enabled(bool enabled) {
  enabled_ = enabled;
  if (!enabled) region_policy_.Clear();
}

void PrefetchScheduler::Wake() {
  for (Source& source : sources_) {
    if (!source.policy.HasWork()) continue;
    source.has_work.NotifyAll();
    if (source.policy.HasNews()) source.retry.Ring();
  }
}

bool PrefetchScheduler::StartAround(BlockRange read, const Residency& found) {
  if (found.missing == 0) return false;
  Residency now = found;
  for (const Source& source : sources_) {
    if (Issue(source.policy, source.policy.PlanAroundMiss(read, now))) {
      now = tiers_.Locate(read);
    }
  }
  return disk_.head_is_prefetchers() && tiers_.MissingSpan(read).empty();
}

void PrefetchScheduler::StartAfter(BlockRange read, const Residency& found) {
  for (const Source& source : sources_) {
    PrefetchPolicy& policy = source.policy;
    if (found.missing > 0) Issue(policy, policy.PlanAfterMiss(read));
    Issue(policy, policy.PlanAheadOf(read));
  }
}

Task<> PrefetchScheduler::Stop() {
  stopping_ = true;
  region_policy_.Clear();
  for (Source& source : sources_) {
    source.has_work.NotifyAll();
    source.retry.Ring();
  }
  return running_.Join();
}

Task<> PrefetchScheduler::Run(Source& source) {
  PrefetchPolicy& policy = source.policy;
  while (!stopping_) {
    if (!policy.HasWork()) {
      co_await source.has_work.Wait();
    } else if (!policy.IsDiskFree()) {
      co_await policy.WaitForDisk();
    } else if (!Issue(policy, policy.PlanForFreeDisk()) && policy.HasWork()) {
      co_await source.retry.SleepUntil(policy.RetryTime());
    }
  }
}

bool PrefetchScheduler::Issue(PrefetchPolicy& policy,
                              const std::optional<PrefetchPlan>& plan) {
  if (!plan) return false;
  const auto is_needed = [&](Blocks block) {
    return plan->holds_head || plan->demanded.Contains(block) ||
           policy.ProposersOf(block) != 0;
  };
  BlockRange rest;
  for (BlockRange left = plan->extent;
       enabled_ && !left.empty() && rest.empty();) {
    while (!left.empty() && !is_needed(left.begin)) ++left.begin;
    const BlockRange missing = tiers_.MissingSpan(left);
    const BlockRange blocks = fetcher_.ReserveForPrefetch(
        missing, std::min(plan->longest_read, budget_.left()));
    if (blocks.empty()) {
      const bool lacks_room = !missing.empty() && !disk_.HasFailedOn(missing);
      if (lacks_room && plan->waits_for_room) rest = left;
      break;
    }
    StartFetch(policy, *plan, blocks);
    left.begin = blocks.end;
    if (plan->only_first_read) rest = left;
  }
  policy.Finish(*plan, rest);
  return rest.empty() || !plan->waits_for_room;
}

void PrefetchScheduler::StartFetch(const PrefetchPolicy& policy,
                                   const PrefetchPlan& plan,
                                   BlockRange blocks) {
  DramTier& dram = tiers_.dram();
  std::unique_ptr<Fetch> fetch = Fetcher::Begin(blocks, Origin::kPrefetch);
  fetch->proposers = plan.proposers;
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    const bool is_demanded = plan.demanded.Contains(block);
    const PredictorMask proposers = is_demanded ? 0 : policy.ProposersOf(block);
    if (proposers != 0 && plan.refetch_cost) {
      dram.NoteRefetch(block, *plan.refetch_cost);
    }
    const Frame frame = is_demanded || proposers != 0
                            ? dram.BeginLoad(block, *fetch, proposers)
                            : dram.BeginPassing(*fetch);
    if (proposers != 0 && policy.IsForSsd(block)) {
      dram.MarkForSsd(frame);
      fetch->has_blocks_for_ssd = true;
    }
    if (plan.second_chance) dram.GrantSecondChance(frame);
    fetch->proposers |= proposers;
    fetch->frames.push_back(frame);
  }
  budget_.Spend(blocks.size() - blocks.Intersect(plan.demanded).size());
  fetcher_.Start(std::move(fetch));
}

}  // namespace prefetchd
