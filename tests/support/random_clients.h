#ifndef PREFETCHD_TESTS_SUPPORT_RANDOM_CLIENTS_H_
#define PREFETCHD_TESTS_SUPPORT_RANDOM_CLIENTS_H_

#include <cstdint>

#include "support/sector_model.h"
#include "support/volume_rig.h"

namespace prefetchd {

// Sends a volume random requests that often collide, and checks each answer
// against a model.
class RandomClients {
 public:
  struct Options {
    Bytes longest = KiB(256);
    bool may_fail = false;  // Faults are injected, so requests may fail.
    bool change_modes = false;
    // No request may take longer, in virtual time.
    Duration patience = 60s;
  };

  RandomClients(VolumeRig& rig, Random& random, Options options)
      : rig_(rig),
        random_(random),
        options_(options),
        model_(rig.disk().geometry().size) {}

  SectorModel& model() { return model_; }

  // Ends early if the devices are disconnected, or the test has failed.
  void Run(uint64_t clients, uint64_t requests);

  // Reads the whole volume.
  void CheckEverything();

  // Cleans the volume, and checks that it and the disk agree.
  void CheckDiskAlone();

 private:
  ByteRange NextRange();
  Task<> Client(uint64_t requests);
  Task<> Read(ByteRange range);
  Task<> FindHoles(ByteRange range);
  Task<> Change(Op op, ByteRange range);
  Task<> Flush();
  Task<> Disturb();
  Task<> Steer();
  // Whether an answer reached the client, and was a success.
  bool Succeeded(bool ok);

  VolumeRig& rig_;
  Random& random_;
  const Options options_;
  SectorModel model_;
  uint64_t cursor_ = 0;
  Version last_version_ = kOriginal;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_RANDOM_CLIENTS_H_
