#include "cli/durations.h"

#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace prefetchd {

namespace {

struct Suffix {
  const char* spellings;
  Duration length;
};

constexpr auto kSuffixes = std::to_array<Suffix>({
    {"us \u00b5s usec microsecond microseconds", std::chrono::microseconds(1)},
    {"ms msec millisecond milliseconds", std::chrono::milliseconds(1)},
    {"s sec secs second seconds", std::chrono::seconds(1)},
    {"m min mins minute minutes", std::chrono::minutes(1)},
    {"h hr hrs hour hours", std::chrono::hours(1)},
    {"d day days", std::chrono::days(1)},
    {"w week weeks", std::chrono::weeks(1)},
    {"y yr yrs year years", std::chrono::years(1)},
});

std::optional<Duration> LengthOf(absl::string_view word) {
  for (const Suffix& suffix : kSuffixes) {
    for (const absl::string_view spelling :
         absl::StrSplit(suffix.spellings, ' ')) {
      if (word == spelling) return suffix.length;
    }
  }
  return std::nullopt;
}

// Takes `length` bytes off the front of `text`, and returns them trimmed.
absl::string_view Take(absl::string_view& text, size_t length) {
  const absl::string_view taken = text.substr(0, length);
  text.remove_prefix(taken.size());
  return absl::StripAsciiWhitespace(taken);
}

// Adds up numbers that each have a suffix.
std::optional<double> CountOf(Duration unit, absl::string_view text) {
  constexpr const char* kDigits = "0123456789.";
  if (text.empty()) return std::nullopt;
  double count = 0;
  while (!text.empty()) {
    double number = 0;
    const bool is_number =
        absl::SimpleAtod(Take(text, text.find_first_not_of(kDigits)), &number);
    const std::optional<Duration> length =
        LengthOf(Take(text, text.find_first_of(kDigits)));
    if (!is_number || !length) return std::nullopt;
    count += number * static_cast<double>(length->count()) /
             static_cast<double>(unit.count());
  }
  return count;
}

}  // namespace

absl::StatusOr<uint32_t> ParseTime(absl::string_view text,
                                   const TimeUnit& unit) {
  constexpr uint32_t kMost = std::numeric_limits<uint32_t>::max();
  const std::string lower =
      absl::AsciiStrToLower(absl::StripAsciiWhitespace(text));
  uint64_t plain = 0;
  const std::optional<double> count = absl::SimpleAtoi(lower, &plain)
                                          ? static_cast<double>(plain)
                                          : CountOf(unit.length, lower);
  if (count && *count > kMost) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", text, "' is too long; the limit is ", kMost, " ", unit.plural));
  }
  // Decimal fractions, as in 0.1h, are not exact in a double.
  if (!count || std::abs(*count - std::round(*count)) > *count * 1e-12) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", text, "' is not a whole number of ", unit.plural,
                     "; write it as in ", unit.examples));
  }
  return static_cast<uint32_t>(std::llround(*count));
}

}  // namespace prefetchd
