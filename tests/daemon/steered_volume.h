#ifndef PREFETCHD_TESTS_DAEMON_STEERED_VOLUME_H_
#define PREFETCHD_TESTS_DAEMON_STEERED_VOLUME_H_

#include <vector>

#include "daemon/steering.h"
#include "support/volume_rig.h"

namespace prefetchd {

// A write-back volume, and what has been put on record about it.
class SteeredVolume {
 protected:
  explicit SteeredVolume(const RigOptions& options = WriteBackOptions())
      : rig_(options) {}

  Task<absl::Status> Note(bool dirty) {
    notes_.push_back(dirty);
    co_return absl::OkStatus();
  }

  VolumeRig rig_;
  std::vector<bool> notes_;
  Steering steering_{rig_.loop().executor(), rig_.volume(),
                     [this](bool dirty) { return Note(dirty); }};
};

class SteeredVolumeTest : public testing::Test, protected SteeredVolume {};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_DAEMON_STEERED_VOLUME_H_
