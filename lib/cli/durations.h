#ifndef PREFETCHD_CLI_DURATIONS_H_
#define PREFETCHD_CLI_DURATIONS_H_

#include <chrono>
#include <cstdint>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"

namespace prefetchd {

// What a flag counts its time in.
struct TimeUnit {
  Duration length;
  const char* plural;
  const char* examples;
};

inline constexpr TimeUnit kInMicroseconds = {std::chrono::microseconds(1),
                                             "microseconds", "50, 50us or 1ms"};
inline constexpr TimeUnit kInSeconds = {std::chrono::seconds(1), "seconds",
                                        "90, 90s, 5m or 1h30m"};
inline constexpr TimeUnit kInYears = {std::chrono::years(1), "years",
                                      "5 or 5y"};

// Reads a time such as "90s", "5 min", "1.5h" or "1h30m", and returns it as a
// count of `unit`. A number alone is such a count already. A time that is no
// whole count is refused, not rounded.
absl::StatusOr<uint32_t> ParseTime(absl::string_view text,
                                   const TimeUnit& unit);

}  // namespace prefetchd

#endif  // PREFETCHD_CLI_DURATIONS_H_
