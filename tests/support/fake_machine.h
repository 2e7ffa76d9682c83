#ifndef PREFETCHD_TESTS_SUPPORT_FAKE_MACHINE_H_
#define PREFETCHD_TESTS_SUPPORT_FAKE_MACHINE_H_

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "setup/pairing_keeper.h"
#include "support/fake_device.h"
#include "support/fake_disk_port.h"

namespace prefetchd {

// The machine around a volume. Its stamp counts the changes of the disk, and
// its state folder takes every liberty that Machine allows. Nothing is saved
// while the disk is disconnected, since the process is dead then.
class FakeMachine final : public Machine {
 public:
  struct Folder {
    std::optional<std::string> pairing;  // The file's content.
    bool has_lost_writes = false;
  };

  FakeMachine(Executor& executor, const FakeDevice& disk)
      : executor_(executor), disk_(disk) {}

  Task<DiskStamp> StampDisk() override;
  uint64_t Today() const override { return today; }
  Task<absl::Status> SavePairing(Pairing pairing) override;
  Task<absl::Status> SaveLostWrites(bool lost) override;

  absl::StatusOr<DiskNotes> ReadNotes() const;

  const Folder& folder() const { return visible_; }
  void Restore(const Folder& folder) { visible_ = durable_ = folder; }
  // Every state that the folder has been in, oldest first.
  const std::vector<Folder>& history() const { return history_; }

  // A save for which `fails` is true fails. With `half_done` it may show all
  // the same, until the power fails.
  void FailIf(std::function<bool()> fails, bool half_done = false) {
    fails_ = std::move(fails);
    half_done_ = half_done;
  }
  // Calls `hook` before a save shows, and before it is durable.
  void OnStep(std::function<void()> hook) { on_step_ = std::move(hook); }
  void CutPower(Random& random);

  uint64_t today = 0;
  // Either stands in for the count.
  std::optional<DiskStamp> stamp;
  const FakeDiskPort* port = nullptr;

 private:
  template <typename Part>
  Task<absl::Status> Save(Part Folder::* part, Part value);
  Task<bool> Step();

  Executor& executor_;
  const FakeDevice& disk_;
  Folder visible_;
  Folder durable_;
  std::vector<Folder> history_;
  std::function<bool()> fails_;
  bool half_done_ = false;
  std::function<void()> on_step_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_FAKE_MACHINE_H_
