#include "support/fake_machine.h"

namespace prefetchd {

Task<DiskStamp> FakeMachine::StampDisk() {
  if (port != nullptr) co_return port->Stamp();
  co_return stamp.value_or(DiskStamp{0, 1, disk_.changes()});
}

Task<absl::Status> FakeMachine::SavePairing(Pairing pairing) {
  return Save(&Folder::pairing, std::optional(EncodePairing(pairing)));
}

Task<absl::Status> FakeMachine::SaveLostWrites(bool lost) {
  return Save(&Folder::has_lost_writes, lost);
}

template <typename Part>
Task<absl::Status> FakeMachine::Save(Part Folder::* part, Part value) {
  const bool fails = fails_ && fails_();
  bool is_alive = co_await Step();
  if (is_alive && (!fails || half_done_)) {
    visible_.*part = value;
    history_.push_back(visible_);
  }
  is_alive = co_await Step();
  if (!is_alive || fails) {
    co_return absl::ResourceExhaustedError("the state folder is full");
  }
  durable_.*part = value;
  co_return absl::OkStatus();
}

// Returns whether the process is still alive.
Task<bool> FakeMachine::Step() {
  co_await SleepUntil(executor_, executor_.Now() + 1ms);
  if (disk_.connected() && on_step_) on_step_();
  co_return disk_.connected();
}

absl::StatusOr<DiskNotes> FakeMachine::ReadNotes() const {
  DiskNotes notes = {.has_lost_writes = visible_.has_lost_writes};
  if (!visible_.pairing) return notes;
  notes.pairing = DecodePairing(*visible_.pairing);
  if (!notes.pairing) return absl::DataLossError("the pairing is damaged");
  return notes;
}

void FakeMachine::CutPower(Random& random) {
  Restore(random.OneIn(2) ? visible_ : durable_);
}

}  // namespace prefetchd
