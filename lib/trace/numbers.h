#ifndef PREFETCHD_TRACE_NUMBERS_H_
#define PREFETCHD_TRACE_NUMBERS_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"

namespace prefetchd {

// The numbers in a trace. `what` names the field in a message. Text that is no
// number is kInvalidArgument. A number that cannot be used, because it is
// rounded, ambiguous, negative or too large, is kDataLoss.

// Reads "4096", "4096.0", "4,096", "4.096E+03" and "0x1000".
absl::StatusOr<uint64_t> ParseWhole(absl::string_view text, const char* what);

// A number of `unit`s, up to kMaxVolumeSize. It is whole, except that "0.5" of
// a KiB or more is read if it makes whole sectors.
absl::StatusOr<Bytes> ParseBytes(absl::string_view text, Bytes unit,
                                 const char* what);

// Reads "12", "0.221", "0,221" and "1e-05" of `unit`, as nanoseconds. A unit
// below a millisecond comes in whole numbers, so there "1,221" is 1221, unless
// the column is known to have fractions. "09:30:00.25" and
// "2024-05-01T09:30:00.25Z" need no unit.
absl::StatusOr<uint64_t> ParseTimestamp(absl::string_view text, Duration unit,
                                        bool has_fractions = false);

// Whether a timestamp, counted from 1970 or as Windows does from 1601, falls in
// the years in which traces are taken. If so, its unit is the right one.
bool IsDate(double nanoseconds);

bool IsDigits(absl::string_view text);

// Whether `text` has its digits in groups of three, as "4.096" may have.
bool IsGrouped(absl::string_view text);

// Whether `text` is made of what numbers are made of.
bool LooksLikeNumber(absl::string_view text);

// `text` in quotes for a message, cut short if it is long.
std::string Quoted(absl::string_view text);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_NUMBERS_H_
