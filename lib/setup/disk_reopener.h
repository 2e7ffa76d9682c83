#ifndef PREFETCHD_SETUP_DISK_REOPENER_H_
#define PREFETCHD_SETUP_DISK_REOPENER_H_

#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "async/sync.h"
#include "setup/disk_port.h"
#include "setup/removable_disk.h"
#include "volume/volume.h"

namespace prefetchd {

// Notices that a volume's disk has dropped off, and puts it back to work once
// it has returned and passed the checks of a start. Meanwhile the volume serves
// what it has cached, and whatever needs the disk fails.
//
// A disk that has changed stays out of use, since a mounted filesystem cannot
// go on over it. A restart then decides, as it does for any changed disk.
class DiskReopener {
 public:
  // `volume` reaches its disk through `disk`. `name` is for messages.
  DiskReopener(Executor& executor, DiskPort& port, RemovableDisk& disk,
               Volume& volume, std::string name);

  // `note` is called whenever the disk has gone back into use.
  void OnReturn(std::function<void()> note) { note_return_ = std::move(note); }

  // Await it before the volume's Stop.
  Task<> Stop();

  // Why the disk is out of use, and what to do about it. Empty if it is in use.
  const std::string& trouble() const { return trouble_; }

 private:
  // A disk that has passed, of which the cache's record is not saved yet.
  struct Accepted {
    DiskPort::Candidate candidate;
    Position compared_from;
  };

  Task<> Watch();
  Task<> Disconnect();
  Task<absl::Status> Reopen();
  Task<absl::Status> AcceptCandidate();
  Task<absl::StatusOr<Position>> Check(DiskPort::Candidate candidate);
  absl::Status Refusal(const std::string& finding) const;
  Task<absl::Status> RefuseForGood(std::string finding);
  void Report(std::string trouble);

  Executor& executor_;
  DiskPort& port_;
  RemovableDisk& disk_;
  Volume& volume_;
  const std::string name_;
  std::function<void()> note_return_ = [] {};
  std::string trouble_;
  std::optional<Accepted> accepted_;
  // The stamp's source of the last candidate that was refused, and why.
  std::optional<uint64_t> refused_source_;
  absl::Status refusal_;
  bool refuses_all_ = false;
  bool stopping_ = false;
  Alarm alarm_;
  TaskGroup watching_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_DISK_REOPENER_H_
