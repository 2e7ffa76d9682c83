#include "setup/disk_reopener.h"

#include <chrono>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "glog/logging.h"
#include "ssd/binding/binding.h"

namespace prefetchd {

namespace {

constexpr Duration kInterval = std::chrono::seconds(1);

}  // namespace

DiskReopener::DiskReopener(Executor& executor, DiskPort& port,
                           RemovableDisk& disk, Volume& volume,
                           std::string name)
    : executor_(executor),
      port_(port),
      disk_(disk),
      volume_(volume),
      name_(std::move(name)),
      alarm_(executor),
      watching_(executor) {
  watching_.Spawn(Watch());
}

Task<> DiskReopener::Stop() {
  stopping_ = true;
  alarm_.Ring();
  return watching_.Join();
}

Task<> DiskReopener::Watch() {
  while (!stopping_) {
    co_await alarm_.SleepUntil(executor_.Now() + kInterval);
    // Also at a stop, which must know whether writes were lost.
    if (disk_.is_connected() && port_.IsRemoved()) co_await Disconnect();
    if (disk_.is_connected() || stopping_) continue;

    const absl::Status status = co_await Reopen();
    if (status.ok()) {
      trouble_.clear();
      note_return_();
      LOG(INFO) << name_ << " is back, unchanged, and in use again";
    } else if (!stopping_) {
      Report(std::string(status.message()));
    }
  }
}

Task<> DiskReopener::Disconnect() {
  const absl::Status cause = absl::DataLossError(name_ + " has dropped off");
  trouble_ = std::string(cause.message());
  co_await disk_.Disconnect(cause);
  co_await volume_.NoteDiskRemoved(cause);
}

Task<absl::Status> DiskReopener::Reopen() {
  if (port_.IsRemoved()) accepted_.reset();
  if (!accepted_) CO_RETURN_IF_ERROR(co_await AcceptCandidate());
  const Accepted accepted = accepted_.value_or(Accepted());
  // Until this is saved, a start would take our next write for another's.
  const absl::Status saved = co_await volume_.RebindDisk(
      accepted.candidate.stamp, accepted.compared_from);
  if (!saved.ok()) {
    co_return absl::UnavailableError(
        absl::StrCat(name_, " is back, but not in use: ", saved.message()));
  }
  accepted_.reset();
  disk_.Connect(*accepted.candidate.disk);
  if (SsdCache* ssd = volume_.ssd()) ssd->cleaner().RetryNow();
  co_return absl::OkStatus();
}

Task<absl::Status> DiskReopener::AcceptCandidate() {
  const absl::StatusOr<DiskPort::Candidate> found = co_await port_.FindAgain();
  if (!found.ok()) {
    const std::string advice =
        absl::IsNotFound(found.status())
            ? "; connect it again, and it goes back into use by itself"
            : absl::StrCat(", and ", found.status().message());
    co_return absl::UnavailableError(name_ + " has dropped off" + advice);
  }
  if (refuses_all_ || found->stamp.source == refused_source_) {
    co_return refusal_;
  }

  const absl::StatusOr<Position> compared_from = co_await Check(*found);
  if (absl::IsFailedPrecondition(compared_from.status())) {
    refused_source_ = found->stamp.source;
    refusal_ = compared_from.status();
  }
  CO_RETURN_IF_ERROR(compared_from.status());
  port_.Adopt();
  accepted_ = {*found, *compared_from};
  co_return absl::OkStatus();
}

// Returns the position in the log from which the clean lines match the disk.
// kFailedPrecondition if there is no point in checking this candidate again.
Task<absl::StatusOr<Position>> DiskReopener::Check(
    DiskPort::Candidate candidate) {
  const Geometry& was = disk_.geometry();
  const Geometry& now = candidate.disk->geometry();
  if (now.size < was.size) co_return Refusal("it has shrunk");
  if (now.logical_sector != was.logical_sector) {
    co_return Refusal("its sectors have another size");
  }
  if (candidate.stamp.changes > 0) {
    co_return co_await RefuseForGood("another program has written to it");
  }
  // The comparison passes over what it cannot read.
  const Buffer sector(was.logical_sector);
  const absl::Status read =
      co_await candidate.disk->Read(Bytes(0), sector.span());
  if (!read.ok()) {
    co_return absl::UnavailableError(
        absl::StrCat(name_, " is back, but does not work: ", read.message()));
  }
  if (volume_.ssd() == nullptr) co_return Position();

  // As at a start, the fingerprint does not count against the time.
  std::optional<Time> deadline;
  const std::function<bool()> has_time = [&] {
    if (!deadline) deadline = executor_.Now() + kLongestComparison;
    return !stopping_ && executor_.Now() < *deadline;
  };
  const LineComparison comparison =
      co_await volume_.ssd()->CompareWith(*candidate.disk, has_time);
  if (stopping_) co_return absl::CancelledError("the daemon is stopping");
  if (!comparison.alike) {
    co_return co_await RefuseForGood("its content has changed");
  }
  co_return comparison.reached;
}

absl::Status DiskReopener::Refusal(const std::string& finding) const {
  return absl::FailedPreconditionError(
      absl::StrCat(name_, " is back, but not in use, because ", finding,
                   "; unmount the volume and restart it"));
}

// The signs of a change may be gone when the disk next comes back.
Task<absl::Status> DiskReopener::RefuseForGood(std::string finding) {
  refuses_all_ = true;
  if (SsdCache* ssd = volume_.ssd()) co_await ssd->NoteForeignChange();
  co_return Refusal(finding);
}

void DiskReopener::Report(std::string trouble) {
  LOG_IF(ERROR, trouble != trouble_) << trouble;
  trouble_ = std::move(trouble);
}

}  // namespace prefetchd
