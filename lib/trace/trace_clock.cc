#include "trace/trace_clock.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"

namespace prefetchd {

namespace {

constexpr uint64_t kMaxStepBack = Duration(std::chrono::seconds(10)).count();
constexpr uint64_t kMaxStepForward = Duration(std::chrono::days(30)).count();

// Well short of where a Time overflows.
constexpr std::chrono::years kMaxSpan(100);

bool IsLeap(uint64_t from, uint64_t to) {
  return to > from ? to - from > kMaxStepForward : from - to > kMaxStepBack;
}

}  // namespace

absl::StatusOr<Duration> TraceClock::Advance(
    std::optional<uint64_t> nanoseconds, uint64_t line) {
  const Duration gap =
      nanoseconds ? GapBefore(*nanoseconds, line) : kDefaultGap;
  now_ = now_ ? *now_ + gap : Duration(0);
  if (*now_ > kMaxSpan) {
    return absl::OutOfRangeError(
        absl::StrCat("the trace spans more than the limit of ",
                     kMaxSpan.count(), " years; see --trace_time_unit"));
  }
  return *now_;
}

Duration TraceClock::GapBefore(uint64_t stamp, uint64_t line) {
  uint64_t latest = latest_.value_or(stamp);
  // After a single wild timestamp, go on from the one before it.
  const std::optional<uint64_t> before =
      std::exchange(before_leap_, std::nullopt);
  if (before && !IsLeap(*before, stamp)) latest = *before;

  if (IsLeap(latest, stamp)) {
    leaps_.Note(line);
    before_leap_ = latest;
    latest = stamp;
  }
  if (stamp < latest) early_.Note(line);
  latest_ = std::max(latest, stamp);
  return Duration(*latest_ - latest);
}

std::vector<std::string> TraceClock::Warnings() const {
  std::vector<std::string> warnings;
  const auto add = [&](const Oddity& oddity, const char* text) {
    if (oddity.count == 0) return;
    warnings.push_back(absl::StrCat(
        "line ", oddity.first_line,
        oddity.count > 1
            ? absl::StrCat(" and ", FormatCount(oddity.count - 1), " more")
            : "",
        ": ", text, "; the request follows the one before without a gap"));
  };
  add(early_, "the timestamp is out of order");
  add(leaps_, "the timestamp leaps by over 30 days, or over 10 seconds back");
  return warnings;
}

}  // namespace prefetchd
