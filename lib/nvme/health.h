#ifndef PREFETCHD_NVME_HEALTH_H_
#define PREFETCHD_NVME_HEALTH_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// What an NVMe drive says about itself.
struct DriveHealth {
  std::string model;
  std::string serial;
  std::string firmware;
  bool has_write_cache = false;
  bool write_cache_enabled = false;
  std::optional<Bytes> preferred_write;

  uint8_t critical_warning = 0;  // One bit for each kind.
  std::optional<int> celsius;
  int percent_used = 0;  // Of its rated endurance. It may pass 100.
  int percent_spare = 0;
  Bytes written;  // In its whole life.
  std::chrono::hours powered_on{0};
  uint64_t media_errors = 0;
};

// The critical warnings, in words.
std::vector<std::string> WarningsOf(const DriveHealth& health);

// What may be written in a day if the drive is to last for `life`, and for a
// year from now in any case. It is judged by what the wear so far has bought,
// and is 0, for no limit, while that is too little to judge by. A drive that is
// worn out still gets a tenth of `cache_size`, so that the cache stays of use.
Bytes WriteBudgetFor(const DriveHealth& health, std::chrono::years life,
                     Bytes cache_size);

}  // namespace prefetchd

#endif  // PREFETCHD_NVME_HEALTH_H_
