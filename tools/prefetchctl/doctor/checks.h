#ifndef PREFETCHD_TOOLS_PREFETCHCTL_DOCTOR_CHECKS_H_
#define PREFETCHD_TOOLS_PREFETCHCTL_DOCTOR_CHECKS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "os/sysfs.h"
#include "tools/prefetchctl/volumes.h"

namespace prefetchd {

struct Finding {
  // A failure keeps a volume from starting, or endangers its data.
  enum class Level : uint8_t { kOk, kWarning, kFailure };

  static Finding Ok(std::string check, std::string detail) {
    return {Level::kOk, std::move(check), std::move(detail), ""};
  }
  static Finding Warning(std::string check, std::string detail,
                         std::string remedy) {
    return {Level::kWarning, std::move(check), std::move(detail),
            std::move(remedy)};
  }
  static Finding Failure(std::string check, std::string detail,
                         std::string remedy) {
    return {Level::kFailure, std::move(check), std::move(detail),
            std::move(remedy)};
  }

  Level level;
  std::string check;
  std::string detail;
  std::string remedy;
};

// None changes anything, nor does I/O on a volume.
std::vector<Finding> CheckMachine(const std::vector<KnownVolume>& volumes);
std::vector<Finding> CheckVolume(const KnownVolume& volume);

// Devices that have outlived their daemons: those called `name`, or all if it
// is empty.
std::vector<Finding> CheckLeftovers(const std::string& name);

// What uses a volume's disk directly, or would find it by scanning. `served` is
// the cached device, if there is one.
std::vector<Finding> CheckRawDisk(const VolumeConfig& config,
                                  const SysfsBlock& disk,
                                  const std::optional<SysfsBlock>& served);

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCHCTL_DOCTOR_CHECKS_H_
