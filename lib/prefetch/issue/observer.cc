#include "prefetch/issue/observer.h"

namespace prefetchd {

void Observer::Show(const Access& access) {
  ShowPending();
  ShowNow(access);
}

void Observer::ShowNow(const Access& access) {
  engine_.Observe(access);
  if (access.NeedsPredicting()) scheduler_.NoteNeededRead(access);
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
  ShowNow(*pending_);
  pending_.reset();
}

Task<> Observer::ShowPendingLater() {
  co_await WaitForOutput(executor_);
  ShowPending();
}

}  // namespace prefetchd
