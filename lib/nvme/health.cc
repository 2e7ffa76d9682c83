#include "nvme/health.h"

#include <algorithm>
#include <array>

namespace prefetchd {

namespace {

// Wear comes in whole percent, so below this an estimate may be off by over
// 20%.
constexpr int kLeastTellingWear = 5;

// By bit.
constexpr std::array kWarnings = {
    "spare capacity is low",
    "the temperature is out of range",
    "reliability is degraded",
    "the media are read-only",
    "the backup of volatile memory has failed",
    "the persistent memory region is read-only",
    "warning bit 6 is set",
    "warning bit 7 is set",
};

}  // namespace

std::vector<std::string> WarningsOf(const DriveHealth& health) {
  std::vector<std::string> warnings;
  for (size_t bit = 0; bit < kWarnings.size(); ++bit) {
    if ((health.critical_warning >> bit & 1) != 0) {
      warnings.emplace_back(kWarnings[bit]);
    }
  }
  return warnings;
}

Bytes WriteBudgetFor(const DriveHealth& health, std::chrono::years life,
                     Bytes cache_size) {
  if (health.percent_used < kLeastTellingWear || health.written == Bytes(0)) {
    return Bytes(0);
  }
  const Bytes left = health.written / health.percent_used *
                     std::max(100 - health.percent_used, 0);
  using std::chrono::days;
  const days to_last =
      std::max(std::chrono::floor<days>(life - health.powered_on), days(365));
  return std::max(left / to_last.count(), cache_size / 10);
}

}  // namespace prefetchd
