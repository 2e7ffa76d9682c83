#include "setup/pairing_keeper.h"

#include <algorithm>
#include <utility>

namespace prefetchd {

PairingKeeper::PairingKeeper(Executor& executor, Machine& machine,
                             DiskNotes found)
    : machine_(machine),
      pairing_(std::move(found.pairing)),
      record_may_say_dirty_(pairing_ && pairing_->may_hold_the_only_copy()),
      found_lost_writes_(found.has_lost_writes),
      saving_(executor, 1) {}

absl::Status PairingKeeper::failure() const {
  return pairing_failure_.ok() ? lost_writes_failure_ : pairing_failure_;
}

Task<absl::Status> PairingKeeper::Replace(Pairing pairing) {
  pairing_ = std::move(pairing);
  return SavePairing();
}

Task<absl::Status> PairingKeeper::NoteDirty(bool dirty) {
  if (!pairing_) co_return absl::OkStatus();
  pairing_->may_be_dirty = dirty;
  const absl::Status status = co_await SavePairing();
  co_return dirty || record_may_say_dirty_ ? status : absl::OkStatus();
}

Task<absl::Status> PairingKeeper::NoteStop(bool dirty, Position head) {
  absl::Status status;
  if (has_unnoted_lost_writes()) status = co_await SaveLostWrites();
  if (!pairing_) co_return status;
  pairing_->least_head = std::max(pairing_->least_head, head);
  const absl::Status noted = co_await NoteDirty(dirty);
  // With dirty data, the record has said so since before there was any.
  if (!dirty) status.Update(noted);
  co_return status;
}

Task<absl::Status> PairingKeeper::NoteAbsence(CacheLoss loss) {
  if (!pairing_) co_return absl::OkStatus();
  // A note holds up to its epoch, and the cache may have had starts that the
  // pairing has missed. Its next start goes on from here. Without the jump,
  // such a start would bring abandoned data back.
  constexpr uint64_t kMostMissedStarts = uint64_t{1} << 32;
  if (loss >= pairing_->loss) pairing_->epoch += kMostMissedStarts;
  // A note that says so already may be one that never became durable.
  pairing_->loss = std::max(pairing_->loss, loss);
  pairing_->disk.reset();
  co_return co_await SavePairing();
}

Task<absl::Status> PairingKeeper::NoteLoss(CacheLoss loss, DiskRecord disk) {
  if (!pairing_) {
    co_return absl::FailedPreconditionError("the cache has not been started");
  }
  pairing_->loss = std::max(pairing_->loss, loss);
  pairing_->disk = std::move(disk);
  if (pairing_->loss == CacheLoss::kEverything) pairing_->disk.reset();
  co_return co_await SavePairing();
}

Task<> PairingKeeper::NoteLostWrites() {
  has_lost_writes_ = true;
  // The failure is kept, for has_unnoted_lost_writes.
  (co_await SaveLostWrites()).IgnoreError();
}

Task<absl::Status> PairingKeeper::ForgetFoundLostWrites() {
  if (!found_lost_writes_) co_return absl::OkStatus();
  co_return co_await SaveLostWrites();
}

Task<absl::Status> PairingKeeper::SavePairing() {
  if (has_unnoted_lost_writes()) co_await NoteLostWrites();
  co_await saving_.Acquire(1);
  const Pairing pairing = pairing_.value_or(Pairing());
  const absl::Status status = co_await machine_.SavePairing(pairing);
  pairing_failure_ = status;
  record_may_say_dirty_ = pairing.may_hold_the_only_copy() ||
                          (!status.ok() && record_may_say_dirty_);
  saving_.Release(1);
  co_return status;
}

Task<absl::Status> PairingKeeper::SaveLostWrites() {
  co_await saving_.Acquire(1);
  const absl::Status status =
      co_await machine_.SaveLostWrites(has_lost_writes_);
  lost_writes_failure_ = status;
  saving_.Release(1);
  co_return status;
}

}  // namespace prefetchd
