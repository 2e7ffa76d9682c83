#ifndef PREFETCHD_TESTS_DAEMON_STEERED_VOLUME_H_
#define PREFETCHD_TESTS_DAEMON_STEERED_VOLUME_H_

#include <vector>

#include "daemon/steering.h"
#include "support/volume_rig.h"

namespace prefetchd {

// A write-back volume, and what has been put on record about it.
struct SteeredVolume {
  explicit SteeredVolume(const RigOptions& options) : rig(options) {}

  Task<absl::Status> Note(bool dirty) {
    notes.push_back(dirty);
    co_return absl::OkStatus();
  }

  VolumeRig rig;
  std::vector<bool> notes;
  Steering steering{rig.loop().executor(), rig.volume(),
                    [this](bool dirty) { return Note(dirty); }};
};

class SteeredVolumeTest : public testing::Test {
 protected:
  SteeredVolume steered_{WriteBackOptions()};
  VolumeRig& rig_ = steered_.rig;
  std::vector<bool>& notes_ = steered_.notes;
  Steering& steering_ = steered_.steering;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_DAEMON_STEERED_VOLUME_H_
