#ifndef PREFETCHD_OS_MD_ARRAYS_H_
#define PREFETCHD_OS_MD_ARRAYS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "os/sysfs.h"

namespace prefetchd {

// An md array that works, but with fewer members than it should have.
struct DegradedArray {
  bool operator==(const DegradedArray&) const = default;

  std::string node;  // Under /dev.
  uint32_t members = 0;
  uint32_t missing = 0;
  bool is_rebuilding = false;
};

// Those that `device` is, or lies on at any depth: through partitions,
// device-mapper, other arrays and loop devices. It blocks briefly, and sends
// the devices no I/O.
std::vector<DegradedArray> DegradedArraysUnder(const SysfsBlock& device);

}  // namespace prefetchd

#endif  // PREFETCHD_OS_MD_ARRAYS_H_
