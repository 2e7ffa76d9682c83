#ifndef PREFETCHD_VOLUME_MODE_H_
#define PREFETCHD_VOLUME_MODE_H_

#include <array>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace prefetchd {

// How a volume caches. In every mode a read finds what is still dirty.
struct Mode {
  const char* name;
  bool caches_reads;
  bool caches_writes;
  bool defers_writes;  // A write is acknowledged once it is on the SSD.
};

inline constexpr Mode kWriteThrough = {"writethrough", true, true, false};
inline constexpr Mode kWriteBack = {"writeback", true, true, true};
inline constexpr Mode kWriteAround = {"writearound", true, false, false};
inline constexpr Mode kPassThrough = {"passthrough", false, false, false};
inline constexpr std::array kModes = {kWriteThrough, kWriteBack, kWriteAround,
                                      kPassThrough};

// In any letter case, with or without a dash or an underscore.
absl::StatusOr<Mode> FindMode(absl::string_view name);

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_MODE_H_
