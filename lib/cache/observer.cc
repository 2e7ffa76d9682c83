#include "cache/observer.h"

namespace prefetchd {

void Observer::Show(const Access& access) {
  ShowPending();
  engine_.Observe(access);
  WakeFetchers();
}

void Observer::ShowAfterOutput(const Access& access) {
  ShowPending();
  if (engine_.Ignores(access)) {
    WakeFetchers();
    return;
  }
  pending_ = access;
  if (running_.running() == 0) running_.Spawn(ShowPendingLater());
}

void Observer::CollectPredictions() {
  engine_.CollectPredictions(executor_.Now());
  WakeFetchers();
}

void Observer::ShowPending() {
  if (!pending_) return;
  engine_.Observe(*pending_);
  pending_.reset();
  WakeFetchers();
}

Task<> Observer::ShowPendingLater() {
  co_await WaitForOutput(executor_);
  ShowPending();
}

void Observer::WakeFetchers() {
  prefetcher_.Wake();
  sweeper_.Wake();
}

}  // namespace prefetchd
