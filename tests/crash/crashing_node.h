#ifndef PREFETCHD_TESTS_CRASH_CRASHING_NODE_H_
#define PREFETCHD_TESTS_CRASH_CRASHING_NODE_H_

#include <cstdint>
#include <map>
#include <string>

#include "support/random_clients.h"

namespace prefetchd {

// How often the crashes and starts met each kind of work and fault.
using Coverage = std::map<std::string, uint64_t>;

// One machine's life, which a seed decides: it serves random clients, crashes
// and starts again, many times. It may have one kind of fault of its devices,
// and faults of its state folder besides.
class CrashingNode {
 public:
  CrashingNode(uint64_t seed, Coverage& coverage);

  void Live();

 private:
  enum class Fault : uint8_t {
    kNone,
    kRot,
    kFailingSsd,
    kBadSector,
    kFailingFlush,
    kDiskDropsOff,
  };

  Mode NextMode();
  void Count(const std::string& what, bool happened = true);
  void Step(bool is_reclaiming);

  void InjectFault();
  void FailSsdSoon(bool reads_too);
  void Rot();
  void StrainCable();
  Task<> DropDiskForAWhile();
  void MendAll();
  void Serve();
  void Recover();
  void TamperWithStateFolder();
  bool Boot(bool with_faults);
  absl::Status BootOrOverrule(BootOptions options);

  Coverage& coverage_;
  Random random_;
  uint64_t steps_left_ = UINT64_MAX;
  bool running_ = true;
  const Fault fault_;
  const bool has_bad_folder_;
  // The folder is older than the cache, or empty, so it cannot say whether the
  // disk may be served alone.
  bool folder_is_behind_ = false;
  bool starts_cold_ = false;
  bool has_cut_power_ = false;  // Before the latest start.
  bool has_lost_writes_ = false;
  VolumeRig rig_;
  RandomClients clients_;
  TaskGroup dropping_{rig_.loop().executor()};
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_CRASH_CRASHING_NODE_H_
