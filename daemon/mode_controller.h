#ifndef PREFETCHD_DAEMON_MODE_CONTROLLER_H_
#define PREFETCHD_DAEMON_MODE_CONTROLLER_H_

#include <functional>
#include <optional>
#include <string>

#include "volume/volume.h"

namespace prefetchd {

// Decides a running volume's mode and write budget, in which the operator and
// the SSD's health both have a say. For use on the event loop's thread.
class ModeController {
 public:
  // Puts on record, durably, whether the cache may hold dirty data.
  using NoteDirty = std::function<Task<absl::Status>(bool)>;

  ModeController(Executor& executor, Volume& volume, NoteDirty note_dirty);

  absl::Status CheckMode(Mode mode) const;
  Task<absl::Status> SetMode(Mode mode);

  // Cleans, and passes requests through from then on.
  Task<absl::Status> Detach();
  bool is_detached() const { return detached_; }

  // Leaves writeback, and refuses it with `reason` until it is allowed again.
  Task<> ForbidWriteback(std::string reason);
  void AllowWriteback() { objection_.clear(); }
  // While writeback is forbidden: cleans, and notes that the disk can do
  // without the SSD.
  Task<absl::Status> Drain();

  // Nothing means that the budget follows the SSD's wear. 0 is no limit.
  std::optional<Bytes> write_budget() const { return chosen_budget_; }
  void SetWriteBudget(std::optional<Bytes> budget);
  void SetWearBudget(Bytes budget);

 private:
  Volume& volume_;
  const NoteDirty note_dirty_;
  Semaphore changing_mode_;
  bool detached_ = false;
  std::string objection_;
  std::optional<Bytes> chosen_budget_ = Bytes(0);
  Bytes wear_budget_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_MODE_CONTROLLER_H_
