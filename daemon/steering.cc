#include "daemon/steering.h"

#include <utility>

#include "base/status_macros.h"

namespace prefetchd {

Steering::Steering(Executor& executor, Volume& volume, NoteDirty note_dirty)
    : volume_(volume),
      note_dirty_(std::move(note_dirty)),
      changing_mode_(executor, 1) {}

absl::Status Steering::CheckMode(Mode mode) const {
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

Task<absl::Status> Steering::SetMode(Mode mode) {
  co_await changing_mode_.Acquire(1);
  const absl::Status status = CheckMode(mode);
  if (status.ok()) {
    if (mode.defers_writes) co_await note_dirty_(true);
    volume_.SetMode(mode);
    LOG(INFO) << "the mode is now " << mode.name;
  }
  changing_mode_.Release(1);
  co_return status;
}

Task<absl::Status> Steering::Detach() {
  co_await changing_mode_.Acquire(1);
  const Mode before = volume_.mode();
  volume_.SetMode(kPassThrough);
  const absl::Status cleaned = co_await volume_.Clean();
  if (cleaned.ok()) {
    detached_ = true;
    co_await note_dirty_(false);
  } else {
    volume_.SetMode(before);
  }
  changing_mode_.Release(1);
  co_return cleaned;
}

Task<> Steering::ForbidWriteback(std::string reason) {
  objection_ = std::move(reason);
  co_await changing_mode_.Acquire(1);
  if (volume_.mode().defers_writes) {
    volume_.SetMode(kWriteThrough);
    LOG(WARNING) << "leaving writeback for writethrough";
  }
  changing_mode_.Release(1);
}

Task<absl::Status> Steering::Drain() {
  CHECK(!objection_.empty());
  CO_RETURN_IF_ERROR(co_await volume_.Clean());
  co_await note_dirty_(false);
  co_return absl::OkStatus();
}

void Steering::SetWriteBudget(std::optional<Bytes> budget) {
  chosen_budget_ = budget;
  if (volume_.ssd() == nullptr) return;
  volume_.ssd()->tier().set_write_budget(budget.value_or(wear_budget_));
}

void Steering::SetWearBudget(Bytes budget) {
  wear_budget_ = budget;
  SetWriteBudget(chosen_budget_);
}

}  // namespace prefetchd
