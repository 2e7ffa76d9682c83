#include "support/fake_disk_port.h"

#include "glog/logging.h"

namespace prefetchd {

Task<> FakeDiskPort::Unplug() {
  return stays_.back().device.Disconnect(absl::DataLossError("injected fault"));
}

void FakeDiskPort::Plug() {
  CHECK(stays_.empty() || !is_plugged());
  stays_.emplace_back(executor_, disk_);
}

Device& FakeDiskPort::Open() {
  CHECK(is_plugged());
  in_use_ = stays_.size() - 1;
  return stays_.back().device;
}

Task<absl::StatusOr<DiskPort::Candidate>> FakeDiskPort::FindAgain() {
  if (!is_plugged()) co_return absl::NotFoundError("it is not there");
  found_ = stays_.size() - 1;
  co_return Candidate{&stays_.back().device, StampOf(found_)};
}

DiskStamp FakeDiskPort::StampOf(size_t stay) const {
  const uint64_t changes = stay + 1 < stays_.size()
                               ? stays_[stay + 1].changes_before
                               : disk_.changes();
  return {.boot = 1,
          .source = stay + 1,
          .changes = changes - stays_[stay].changes_before};
}

}  // namespace prefetchd
