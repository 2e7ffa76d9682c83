#ifndef PREFETCHD_PREFETCH_ISSUE_PREFETCH_SCHEDULER_H_
#define PREFETCHD_PREFETCH_ISSUE_PREFETCH_SCHEDULER_H_

#include <array>
#include <optional>

#include "async/executor.h"
#include "async/sync.h"
#include "backing/disk_scheduler.h"
#include "prefetch/issue/benefit_policy.h"
#include "prefetch/issue/queue_policy.h"
#include "prefetch/issue/read_budget.h"
#include "prefetch/issue/region_policy.h"
#include "prefetch/issue/ssd_pricing.h"
#include "prefetch/runtime/engine.h"
#include "tiers/fetcher.h"

namespace prefetchd {

// Starts every prefetch from the disk. What to read and when is up to three
// policies: the QueuePolicy for predictors that bypass the arbiter, then the
// BenefitPolicy for those under it, and last the RegionPolicy. All keep within
// the ReadBudget. For the event loop.
class PrefetchScheduler {
 public:
  // `longest_queued_read` is for the QueuePolicy.
  PrefetchScheduler(Executor& executor, PrefetchEngine& engine, Tiers& tiers,
                    Fetcher& fetcher, DiskScheduler& disk, SsdPricing& pricing,
                    ReadBudget& budget, Blocks longest_queued_read);

  // Call after the engine has seen a read that needs the disk or a prefetch.
  void NoteNeededRead(const Access& read);

  // While it is off, whatever is proposed is dropped.
  void set_enabled(bool enabled);

  // Call after the engine has seen a request, or has taken in predictions.
  void Wake();

  // Call right before a read goes to the disk. If it is a miss with something
  // worth having before it, this starts a wider read, which the miss then
  // joins. Returns whether that has left the miss nothing to read by itself.
  bool StartAround(BlockRange read, const Residency& found);

  // Call right after that, or after a read of prefetched blocks. It starts what
  // lies ahead of the disk's head.
  void StartAfter(BlockRange read, const Residency& found);

  // Await it before destruction.
  Task<> Stop();

 private:
  // A policy, and what the loop that serves it on a free disk waits for.
  struct Source {
    PrefetchPolicy& policy;
    Condition has_work;
    Alarm retry;
  };

  Task<> Run(Source& source);
  // Returns whether there was a plan, and it has not had to wait for room.
  bool Issue(PrefetchPolicy& policy, const std::optional<PrefetchPlan>& plan);
  void StartFetch(const PrefetchPolicy& policy, const PrefetchPlan& plan,
                  BlockRange blocks);

  Tiers& tiers_;
  Fetcher& fetcher_;
  DiskScheduler& disk_;
  SsdPricing& pricing_;
  ReadBudget& budget_;
  QueuePolicy queue_policy_;
  BenefitPolicy benefit_policy_;
  RegionPolicy region_policy_;
  std::array<Source, 3> sources_;
  bool enabled_ = true;
  bool stopping_ = false;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_PREFETCH_SCHEDULER_H_
