#ifndef PREFETCHD_TESTS_DAEMON_CONTROLLED_VOLUME_H_
#define PREFETCHD_TESTS_DAEMON_CONTROLLED_VOLUME_H_

#include <vector>

#include "daemon/mode_controller.h"
#include "support/volume_rig.h"

namespace prefetchd {

// A write-back volume, and what has been put on record about it.
struct ControlledVolume {
  explicit ControlledVolume(const RigOptions& options) : rig(options) {}

  Task<absl::Status> Note(bool dirty) {
    notes.push_back(dirty);
    co_return absl::OkStatus();
  }

  VolumeRig rig;
  std::vector<bool> notes;
  ModeController modes{rig.loop().executor(), rig.volume(),
                       [this](bool dirty) { return Note(dirty); }};
};

class ControlledVolumeTest : public testing::Test {
 protected:
  ControlledVolume controlled_{WriteBackOptions()};
  VolumeRig& rig_ = controlled_.rig;
  std::vector<bool>& notes_ = controlled_.notes;
  ModeController& modes_ = controlled_.modes;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_DAEMON_CONTROLLED_VOLUME_H_
