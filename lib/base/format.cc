#include "base/format.h"

#include <array>
#include <chrono>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"

namespace prefetchd {

absl::StatusOr<Bytes> ParseSize(absl::string_view text) {
  const std::string lower =
      absl::AsciiStrToLower(absl::StripAsciiWhitespace(text));
  const absl::string_view number = absl::string_view(lower).substr(
      0, lower.find_first_not_of("0123456789."));
  absl::string_view unit = absl::StripLeadingAsciiWhitespace(
      absl::string_view(lower).substr(number.size()));

  int shift = 0;
  const size_t prefix =
      absl::string_view("kmgt").find_first_of(unit.substr(0, 1));
  if (prefix != absl::string_view::npos) {
    shift = 10 * static_cast<int>(prefix + 1);
    unit.remove_prefix(1);
    if (unit == "i" || unit == "ib") unit = "";
  }

  double value = 0;
  const bool fraction_of_byte =
      shift == 0 && number.find('.') != absl::string_view::npos;
  if (!absl::SimpleAtod(number, &value) || fraction_of_byte ||
      !(unit.empty() || unit == "b")) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", text,
                     "' is not a size; write a number with K, M, G or T, as in "
                     "512M or 1.5GiB"));
  }
  // Up to here a double holds every whole number exactly.
  constexpr Bytes kLargest(uint64_t{1} << 53);
  value = std::ldexp(value, shift);
  if (value > static_cast<double>(kLargest.value())) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", text, "' is too large; the limit is ", FormatSize(kLargest)));
  }
  return Bytes(static_cast<uint64_t>(value));
}

std::string FormatSize(Bytes size) {
  constexpr std::array kUnits = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto value = static_cast<double>(size.value());
  size_t unit = 0;
  for (; value >= 1024; value /= 1024) ++unit;
  const std::string number = absl::StrFormat("%.1f", value);
  return absl::StrCat(absl::StripSuffix(number, ".0"), " ", kUnits[unit]);
}

std::string ExactSize(Bytes size) {
  constexpr std::array kSuffixes = {"", "K", "M", "G", "T"};
  uint64_t count = size.value();
  size_t suffix = 0;
  while (count > 0 && count % 1024 == 0 && suffix + 1 < kSuffixes.size()) {
    count /= 1024;
    ++suffix;
  }
  return absl::StrCat(count, kSuffixes[suffix]);
}

std::string FormatDuration(Duration duration) {
  const int64_t seconds =
      std::chrono::duration_cast<std::chrono::seconds>(duration).count();
  const int64_t minutes = seconds / 60;
  const int64_t hours = minutes / 60;
  if (hours >= 24) return absl::StrFormat("%dd %02dh", hours / 24, hours % 24);
  if (hours > 0) return absl::StrFormat("%dh %02dm", hours, minutes % 60);
  if (minutes > 0) return absl::StrFormat("%dm %02ds", minutes, seconds % 60);

  constexpr std::array kUnits = {"ns", "us", "ms", "s"};
  auto value = static_cast<double>(duration.count());
  size_t unit = 0;
  for (; value >= 999.5; value /= 1000) ++unit;
  return absl::StrFormat("%.3g %s", value, kUnits[unit]);
}

std::string FormatCount(uint64_t count) {
  std::string digits = absl::StrCat(count);
  for (size_t end = digits.size(); end > 3; end -= 3) {
    digits.insert(end - 3, ",");
  }
  return digits;
}

std::string Printable(absl::string_view text) {
  std::string printable;
  for (const char c : text) {
    if (absl::ascii_iscntrl(c)) {
      absl::StrAppendFormat(&printable, "\\x%02x", c);
    } else {
      printable += c;
    }
  }
  return printable;
}

}  // namespace prefetchd
