#ifndef PREFETCHD_TRACE_TRACE_CLOCK_H_
#define PREFETCHD_TRACE_TRACE_CLOCK_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/clock.h"

namespace prefetchd {

// Between the requests of a trace that has no timestamps.
inline constexpr std::chrono::milliseconds kDefaultGap(10);

// Turns a trace's timestamps into a time that starts at 0 and never goes back.
// Requests keep the order of their lines. One that is stamped a little earlier
// than the one before follows it at once. Where the timestamps leap, because
// one is corrupt or files were joined, no time passes.
class TraceClock {
 public:
  absl::StatusOr<Duration> Advance(std::optional<uint64_t> nanoseconds,
                                   uint64_t line);

  uint64_t leaps() const { return leaps_.count; }

  std::vector<std::string> Warnings() const;

 private:
  struct Oddity {
    uint64_t count = 0;
    uint64_t first_line = 0;

    void Note(uint64_t line) {
      if (count++ == 0) first_line = line;
    }
  };

  Duration GapBefore(uint64_t stamp, uint64_t line);

  std::optional<Duration> now_;
  std::optional<uint64_t> latest_;
  std::optional<uint64_t> before_leap_;  // If the last timestamp leapt.
  Oddity early_;
  Oddity leaps_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_TRACE_CLOCK_H_
