#ifndef PREFETCHD_PREFETCH_ISSUE_OBSERVER_H_
#define PREFETCHD_PREFETCH_ISSUE_OBSERVER_H_

#include <optional>

#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "prefetch/issue/prefetch_scheduler.h"
#include "prefetch/runtime/engine.h"

namespace prefetchd {

// Shows requests to the predictors, in order, and wakes the scheduler for what
// they propose.
class Observer {
 public:
  Observer(Executor& executor, PrefetchEngine& engine,
           PrefetchScheduler& scheduler)
      : executor_(executor),
        engine_(engine),
        scheduler_(scheduler),
        running_(executor) {}

  void Show(const Access& access);

  // For a hit or a write. Predicting can take longer than serving it, so that
  // waits until this turn's output has gone, or until the next request.
  void ShowAfterOutput(const Access& access);

  // Takes in what the learners have predicted.
  void CollectPredictions();

  Task<> Stop() { return running_.Join(); }

 private:
  void ShowNow(const Access& access);
  void ShowPending();
  Task<> ShowPendingLater();

  Executor& executor_;
  PrefetchEngine& engine_;
  PrefetchScheduler& scheduler_;
  std::optional<Access> pending_;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_ISSUE_OBSERVER_H_
