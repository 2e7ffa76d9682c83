#ifndef PREFETCHD_SETUP_PAIRING_KEEPER_H_
#define PREFETCHD_SETUP_PAIRING_KEEPER_H_

#include <cstdint>
#include <optional>

#include "async/sync.h"
#include "setup/pairing.h"
#include "ssd/cache_host.h"

namespace prefetchd {

// What a cache needs from the system beside its two devices.
class Machine {
 public:
  virtual ~Machine() = default;

  // As in CacheHost.
  virtual Task<DiskStamp> StampDisk() = 0;
  virtual uint64_t Today() const = 0;

  // These are durable if they succeed. If they fail, the next start may find
  // the old state or the new. One call at a time.
  virtual Task<absl::Status> SavePairing(Pairing pairing) = 0;
  virtual Task<absl::Status> SaveLostWrites(bool lost) = 0;
};

// Keeps the state folder's notes on one disk up to date while it is served.
// Every note that fails is saved again with the next.
class PairingKeeper final : public CacheHost {
 public:
  PairingKeeper(Executor& executor, Machine& machine, DiskNotes found);

  // What is on record, or is meant to be.
  const std::optional<Pairing>& pairing() const { return pairing_; }
  // Whether an earlier run has lost writes that it had acknowledged.
  bool found_lost_writes() const { return found_lost_writes_; }
  // Whether this one has, and the next would not know.
  bool has_unnoted_lost_writes() const {
    return has_lost_writes_ && !lost_writes_failure_.ok();
  }
  // Why the notes are not up to date, if they are not.
  absl::Status failure() const;

  Task<absl::Status> Replace(Pairing pairing);

  // With true, this must succeed before anything becomes dirty. With false, it
  // succeeds once no start will believe that the disk depends on the cache.
  Task<absl::Status> NoteDirty(bool dirty);
  // The same for the end of a run, after which the log reaches to `head`.
  Task<absl::Status> NoteStop(bool dirty, Position head);
  // For a run without the cache device.
  Task<absl::Status> NoteAbsence(CacheLoss loss);

  // A filesystem that stays mounted over a restart would never learn of lost
  // writes. Forget those that were found once no such filesystem is left.
  Task<> NoteLostWrites();
  Task<absl::Status> ForgetFoundLostWrites();

  Task<DiskStamp> StampDisk() override { return machine_.StampDisk(); }
  Task<absl::Status> NoteLoss(CacheLoss loss, DiskRecord disk) override;
  uint64_t Today() const override { return machine_.Today(); }

 private:
  Task<absl::Status> SavePairing();
  Task<absl::Status> SaveLostWrites();

  Machine& machine_;
  std::optional<Pairing> pairing_;
  bool record_may_say_dirty_;
  const bool found_lost_writes_;
  bool has_lost_writes_ = false;  // In this run.
  absl::Status pairing_failure_;
  absl::Status lost_writes_failure_;
  Semaphore saving_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_PAIRING_KEEPER_H_
