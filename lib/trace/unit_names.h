#ifndef PREFETCHD_TRACE_UNIT_NAMES_H_
#define PREFETCHD_TRACE_UNIT_NAMES_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"

namespace prefetchd {

// Units as headers and flags name them, in any letter case.

// "s", "msec", "microseconds", "100ns" and the like.
std::optional<Duration> FindTimeUnit(absl::string_view name);

// "bytes", "sectors", "KiB", "4K" and the like.
std::optional<Bytes> FindSizeUnit(absl::string_view name);

// In the plural, for a message: "milliseconds", "sectors".
std::string UnitName(Duration unit);
std::string UnitName(Bytes unit);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_UNIT_NAMES_H_
