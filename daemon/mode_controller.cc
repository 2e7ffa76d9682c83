#include "daemon/mode_controller.h"

#include <utility>

#include "base/status_macros.h"

namespace prefetchd {

ModeController::ModeController(Executor& executor, Volume& volume,
                               NoteDirty note_dirty)
    : volume_(volume),
      note_dirty_(std::move(note_dirty)),
      changing_mode_(executor, 1) {}

absl::Status ModeController::CheckMode(Mode mode) const {
  if (detached_) {
    return absl::FailedPreconditionError(
        "the cache is detached until prefetchd starts again");
  }
  if (!mode.defers_writes) return absl::OkStatus();
  if (volume_.ssd() == nullptr || volume_.ssd()->tier().has_failed()) {
    return absl::FailedPreconditionError(
        "writeback needs a working cache device");
  }
  if (objection_.empty()) return absl::OkStatus();
  return absl::FailedPreconditionError("writeback is off while " + objection_);
}

Task<absl::Status> ModeController::SetMode(Mode mode) {
  co_await changing_mode_.Acquire(1);
  absl::Status status = CheckMode(mode);
  if (status.ok() && mode.defers_writes) status = co_await note_dirty_(true);
  if (status.ok()) {
    volume_.SetMode(mode);
    LOG(INFO) << "the mode is now " << mode.name;
  }
  changing_mode_.Release(1);
  co_return status;
}

Task<absl::Status> ModeController::Detach() {
  co_await changing_mode_.Acquire(1);
  Mode fallback = volume_.mode();
  volume_.SetMode(kPassThrough);
  absl::Status status = co_await volume_.Detach();
  if (status.ok()) {
    status = co_await note_dirty_(false);
    // Even a note that has failed may be found by the next start.
    if (fallback.defers_writes) fallback = kWriteThrough;
  }
  if (status.ok()) {
    detached_ = true;
  } else {
    volume_.SetMode(fallback);
  }
  changing_mode_.Release(1);
  co_return status;
}

Task<> ModeController::ForbidWriteback(std::string reason) {
  objection_ = std::move(reason);
  co_await changing_mode_.Acquire(1);
  if (volume_.mode().defers_writes) {
    volume_.SetMode(kWriteThrough);
    LOG(WARNING) << "leaving writeback for writethrough";
  }
  changing_mode_.Release(1);
}

Task<absl::Status> ModeController::Drain() {
  CHECK(!objection_.empty());
  CO_RETURN_IF_ERROR(co_await volume_.Clean());
  co_return co_await note_dirty_(false);
}

void ModeController::SetWriteBudget(std::optional<Bytes> budget) {
  chosen_budget_ = budget;
  if (volume_.ssd() == nullptr) return;
  volume_.ssd()->tier().set_write_budget(budget.value_or(wear_budget_));
}

void ModeController::SetWearBudget(Bytes budget) {
  wear_budget_ = budget;
  SetWriteBudget(chosen_budget_);
}

}  // namespace prefetchd
