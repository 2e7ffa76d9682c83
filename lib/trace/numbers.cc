#include "trace/numbers.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <optional>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "base/format.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

constexpr size_t kNone = absl::string_view::npos;

std::optional<uint64_t> FromDigits(absl::string_view text, int base = 10) {
  uint64_t value = 0;
  const auto [end, error] =
      std::from_chars(text.begin(), text.end(), value, base);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

absl::Status Unusable(const char* what, absl::string_view text,
                      absl::string_view cause) {
  return absl::DataLossError(
      absl::StrCat("the ", what, " ", Quoted(text), " ", cause));
}

// Why `text` is of no use, when it has none of the forms that are read.
absl::Status Diagnose(const char* what, absl::string_view text) {
  if (text.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the ", what, " is missing"));
  }
  double value = 0;
  if (LooksLikeNumber(text) &&
      absl::SimpleAtod(absl::StrReplaceAll(text, {{",", "."}}), &value)) {
    if (text.front() == '-') return Unusable(what, text, "is negative");
    if (IsDigits(text)) return Unusable(what, text, "is too large");
    if (text.find_first_of("eE") != kNone) {
      return Unusable(what, text,
                      "has been rounded, as a spreadsheet does; use the "
                      "original file, or export it with every digit");
    }
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "the ", what, " ", Quoted(text),
      LooksLikeNumber(text) ? " is not a whole number" : " is not a number"));
}

// The digits of a number that is written in groups of three.
std::optional<std::string> Ungroup(absl::string_view text) {
  for (const char* mark :
       {",", ".", " ", "'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x99"}) {
    const std::vector<absl::string_view> groups = absl::StrSplit(text, mark);
    const auto is_full = [](absl::string_view group) {
      return group.size() == 3;
    };
    if (groups.size() > 1 && groups[0].size() <= 3 &&
        std::ranges::all_of(groups, IsDigits) && text.front() != '0' &&
        std::all_of(groups.begin() + 1, groups.end(), is_full)) {
      return absl::StrJoin(groups, "");
    }
  }
  return std::nullopt;
}

absl::StatusOr<uint64_t> ToNanoseconds(absl::string_view text, uint64_t count,
                                       Duration unit, uint64_t extra) {
  uint64_t total = 0;
  if (__builtin_mul_overflow(count, unit.count(), &total) ||
      __builtin_add_overflow(total, extra, &total)) {
    return Unusable("time", text,
                    "is too large for its unit; see --trace_time_unit");
  }
  return total;
}

// "1.25E+2" as "125.0000", and "2.5e-05" as "0.000025". Nothing for "1.8E+11",
// whose last digits are lost.
std::optional<std::string> WithoutExponent(absl::string_view text) {
  constexpr int kSmallest = -30;
  const size_t e = text.find_first_of("eE");
  int exponent = 0;
  if (e == kNone || !absl::SimpleAtoi(text.substr(e + 1), &exponent)) {
    return std::nullopt;
  }
  std::string digits(text.substr(0, e));
  if (digits.find_first_of(".,") == 1) {
    digits.erase(1, 1);
  } else if (digits.size() != 1) {
    return std::nullopt;
  }
  if (!IsDigits(digits) || exponent < kSmallest ||
      exponent >= std::ssize(digits)) {
    return std::nullopt;
  }
  if (exponent < 0) {
    return absl::StrCat("0.", std::string(-exponent - 1, '0'), digits);
  }
  // The zeroes keep the fraction from looking like a group of three.
  return absl::StrCat(digits.insert(exponent + 1, "."), "0000");
}

std::optional<uint64_t> FromHex(absl::string_view text) {
  if (!absl::StartsWithIgnoreCase(text, "0x")) return std::nullopt;
  return FromDigits(text.substr(2), 16);
}

// Nothing unless `text` is a number of `unit`s that makes whole sectors.
std::optional<Bytes> FromFraction(absl::string_view text, Bytes unit) {
  double count = 0;
  if (text.find_first_not_of("0123456789.,") != kNone ||
      !absl::SimpleAtod(absl::StrReplaceAll(text, {{",", "."}}), &count)) {
    return std::nullopt;
  }
  const double sectors = count * static_cast<double>(unit.value()) /
                         static_cast<double>(kSectorSize.value());
  if (sectors != std::floor(sectors) ||
      sectors > static_cast<double>(kMaxVolumeSize / kSectorSize)) {
    return std::nullopt;
  }
  return kSectorSize * static_cast<uint64_t>(sectors);
}

// A time of day, with or without a date in ISO 8601's order.
std::optional<uint64_t> FromClock(absl::string_view text) {
  const std::string plain = absl::StrReplaceAll(absl::AsciiStrToUpper(text),
                                                {{",", "."}, {"T", " "}});
  for (const char* form :
       {"%H:%M:%E*S", "%Y-%m-%d %H:%M:%E*S", "%Y-%m-%d %H:%M:%E*S %Ez"}) {
    absl::Time time;
    if (absl::ParseTime(form, plain, &time, nullptr) &&
        time >= absl::UnixEpoch()) {
      return absl::ToUnixNanos(time);
    }
  }
  return std::nullopt;
}

absl::StatusOr<uint64_t> ParseBeforeFraction(absl::string_view whole) {
  if (const std::optional<uint64_t> count = FromDigits(whole)) return *count;
  if (whole.empty()) return 0;
  return ParseWhole(Ungroup(whole).value_or(std::string(whole)), "time");
}

}  // namespace

absl::StatusOr<uint64_t> ParseWhole(absl::string_view text, const char* what) {
  if (const std::optional<uint64_t> value = FromDigits(text)) return *value;
  if (const std::optional<uint64_t> value = FromHex(text)) return *value;
  const std::optional<std::string> plain = WithoutExponent(text);
  if (plain) text = *plain;

  const size_t mark = text.find_first_of(".,");
  const bool zero_fraction = mark != kNone && mark + 1 < text.size() &&
                             text.find_first_not_of('0', mark + 1) == kNone;
  const std::optional<std::string> ungrouped = Ungroup(text);
  if (zero_fraction && ungrouped) {
    return Unusable(what, text,
                    absl::StrCat("could be ", text.substr(0, mark), " or ",
                                 *ungrouped, "; export it without separators"));
  }
  absl::string_view digits = absl::StripPrefix(text, "+");
  if (zero_fraction) digits = text.substr(0, mark);
  if (ungrouped) digits = *ungrouped;
  if (const std::optional<uint64_t> value = FromDigits(digits)) return *value;
  return Diagnose(what, text);
}

absl::StatusOr<Bytes> ParseBytes(absl::string_view text, Bytes unit,
                                 const char* what) {
  if (unit >= KiB(1) && !IsDigits(text)) {
    if (const std::optional<Bytes> size = FromFraction(text, unit)) {
      return *size;
    }
  }
  ASSIGN_OR_RETURN(const uint64_t count, ParseWhole(text, what));
  uint64_t bytes = 0;
  if (__builtin_mul_overflow(count, unit.value(), &bytes) ||
      Bytes(bytes) > kMaxVolumeSize) {
    return Unusable(
        what, text,
        absl::StrCat("is past the limit of ", FormatSize(kMaxVolumeSize)));
  }
  return unit * count;
}

absl::StatusOr<uint64_t> ParseTimestamp(absl::string_view text, Duration unit,
                                        bool has_fractions) {
  if (const std::optional<uint64_t> count = FromDigits(text)) {
    return ToNanoseconds(text, *count, unit, 0);
  }
  if (absl::StrContains(text, ':')) {
    if (const std::optional<uint64_t> time = FromClock(text)) return *time;
    return Diagnose("time", text);
  }
  const std::optional<std::string> plain = WithoutExponent(text);
  if (plain) text = *plain;

  const size_t mark = text.find_last_of(".,");
  if (mark != kNone && IsDigits(text.substr(mark + 1))) {
    const absl::string_view whole = text.substr(0, mark);
    const bool groups_only = absl::StrContains(whole, text[mark]) ||
                             (unit < std::chrono::milliseconds(1) &&
                              !has_fractions && Ungroup(text));
    if (!groups_only) {
      ASSIGN_OR_RETURN(const uint64_t count, ParseBeforeFraction(whole));
      uint64_t fraction = 0;
      uint64_t place = unit.count();
      for (const char digit : text.substr(mark + 1)) {
        place /= 10;
        fraction += place * (digit - '0');
      }
      return ToNanoseconds(text, count, unit, fraction);
    }
  }
  ASSIGN_OR_RETURN(const uint64_t count, ParseWhole(text, "time"));
  return ToNanoseconds(text, count, unit, 0);
}

bool IsDate(double nanoseconds) {
  constexpr double kYear1998 = 0.9e18;
  constexpr double kYear2039 = 2.2e18;
  constexpr double kFrom1601To1970 = 11644473600e9;
  if (nanoseconds > kFrom1601To1970) nanoseconds -= kFrom1601To1970;
  return nanoseconds > kYear1998 && nanoseconds < kYear2039;
}

bool IsGrouped(absl::string_view text) { return Ungroup(text).has_value(); }

bool IsDigits(absl::string_view text) {
  return !text.empty() && std::ranges::all_of(text, absl::ascii_isdigit);
}

bool LooksLikeNumber(absl::string_view text) {
  if (IsDigits(text)) return true;
  return text.find_first_not_of("0123456789.,+-eE") == kNone &&
         std::ranges::any_of(text, absl::ascii_isdigit);
}

std::string Quoted(absl::string_view text) {
  constexpr size_t kLongest = 60;
  return absl::StrCat("'", text.substr(0, kLongest),
                      text.size() > kLongest ? "...'" : "'");
}

}  // namespace prefetchd
