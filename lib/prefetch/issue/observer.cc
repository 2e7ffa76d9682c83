#include "prefetch/issue/observer.h"

namespace prefetchd {

void Observer::Show(const Access& access) {
  ShowPending();
  engine_.Observe(access);
  scheduler_.Wake();
}

void Observer::ShowAfterOutput(const Access& access) {
  ShowPending();
  if (engine_.Ignores(access)) {
    scheduler_.Wake();
    return;
  }
  pending_ = access;
  if (running_.running() == 0) running_.Spawn(ShowPendingLater());
}

void Observer::CollectPredictions() {
  engine_.CollectPredictions(executor_.Now());
  scheduler_.Wake();
}

void Observer::ShowPending() {
  if (!pending_) return;
  engine_.Observe(*pending_);
  pending_.reset();
  scheduler_.Wake();
}

Task<> Observer::ShowPendingLater() {
  co_await WaitForOutput(executor_);
  ShowPending();
}

}  // namespace prefetchd
