#ifndef PREFETCHD_CACHE_OBSERVER_H_
#define PREFETCHD_CACHE_OBSERVER_H_

#include <optional>

#include "base/executor.h"
#include "base/sync.h"
#include "base/task.h"
#include "cache/prefetcher.h"
#include "cache/sweeper.h"
#include "prefetch/engine.h"

namespace prefetchd {

// Shows requests to the predictors, in order, and wakes whoever fetches what
// they propose.
class Observer {
 public:
  Observer(Executor& executor, PrefetchEngine& engine, Prefetcher& prefetcher,
           Sweeper& sweeper)
      : executor_(executor),
        engine_(engine),
        prefetcher_(prefetcher),
        sweeper_(sweeper),
        running_(executor) {}

  void Show(const Access& access);

  // For a hit or a write. Predicting can take longer than serving it, so that
  // waits until this turn's output has gone, or until the next request.
  void ShowAfterOutput(const Access& access);

  // Takes in what the learners have predicted.
  void CollectPredictions();

  Task<> Stop() { return running_.Join(); }

 private:
  void ShowPending();
  Task<> ShowPendingLater();
  void WakeFetchers();

  Executor& executor_;
  PrefetchEngine& engine_;
  Prefetcher& prefetcher_;
  Sweeper& sweeper_;
  std::optional<Access> pending_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CACHE_OBSERVER_H_
