#include "cache/prefetcher.h"

#include <memory>
#include <optional>
#include <utility>

namespace prefetchd {

Prefetcher::Prefetcher(Executor& executor, PrefetchEngine& engine, Tiers& tiers,
                       Fetcher& fetcher, DiskScheduler& disk, Blocks max_fetch)
    : executor_(executor),
      queue_(engine.queue()),
      tiers_(tiers),
      fetcher_(fetcher),
      disk_(disk),
      max_fetch_(max_fetch),
      queued_(executor),
      running_(executor) {
  running_.Spawn(Run());
}

void Prefetcher::Wake() {
  if (queue_.size() > 0) queued_.NotifyAll();
}

void Prefetcher::Widen(BlockRange miss) {
  if (std::optional<QueuedPrefetch> wide = queue_.TakeWidening(miss)) {
    while (!wide->extent.empty()) wide->extent = StartFetch(*wide, miss);
  }
}

void Prefetcher::Follow(BlockRange miss) {
  if (std::optional<QueuedPrefetch> next =
          queue_.TakeFollowing(miss, executor_.Now())) {
    next->extent.begin = miss.end;
    Issue(*next);
  }
}

Task<> Prefetcher::Stop() {
  stopping_ = true;
  queued_.NotifyAll();
  return running_.Join();
}

Task<> Prefetcher::Run() {
  while (!stopping_) {
    if (!disk_.HasOpening()) {
      co_await disk_.WaitForOpening();
      continue;
    }
    const std::optional<QueuedPrefetch> best = queue_.TakeBest(executor_.Now());
    if (best) {
      Issue(*best);
    } else {
      co_await queued_.Wait();
    }
  }
}

void Prefetcher::Issue(QueuedPrefetch prefetch) {
  if (std::exchange(prefetch.promotes, false)) {
    tiers_.dram().Promote(prefetch.extent);
  }
  prefetch.extent = StartFetch(prefetch, {});
  queue_.Push(prefetch, executor_.Now());
}

// Starts on what is missing of the extent, and returns what is too long for one
// fetch. With no frames or allowance to spare, the prediction is given up. The
// predictor earns nothing for the `demanded` blocks.
BlockRange Prefetcher::StartFetch(const QueuedPrefetch& prefetch,
                                  BlockRange demanded) {
  const BlockRange volume = BlocksCovering({Bytes(0), disk_.geometry().size});
  const BlockRange missing =
      tiers_.MissingSpan(prefetch.extent.Intersect(volume));
  const BlockRange now = fetcher_.ClaimForPrefetch(missing, max_fetch_);
  if (now.empty()) return {};

  std::unique_ptr<Fetch> fetch =
      fetcher_.Open(now, Origin::kPrefetch, SponsorsOf(prefetch.source));
  if (prefetch.second_chance) {
    for (const Frame frame : fetch->frames) {
      tiers_.dram().GrantSecondChance(frame);
    }
  }
  demanded = demanded.Intersect(now);
  for (Blocks block = demanded.begin; block < demanded.end; ++block) {
    tiers_.dram().Disown(fetch->frames[(block - now.begin).value()]);
  }
  fetcher_.Start(std::move(fetch));
  return {now.end, missing.end};
}

}  // namespace prefetchd
