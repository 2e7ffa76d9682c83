#ifndef PREFETCHD_BASE_FORMAT_H_
#define PREFETCHD_BASE_FORMAT_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"

namespace prefetchd {

// Quantities as people write and read them.

// Reads "4096", "64K", "1.5g", "2 TiB" or "512MB". Every suffix is a power of
// 1024.
absl::StatusOr<Bytes> ParseSize(absl::string_view text);

std::string FormatSize(Bytes size);             // "1.5 GiB"
std::string FormatDuration(Duration duration);  // "8.02 ms", "3h 07m"
std::string FormatCount(uint64_t count);        // "1,234,567"

// "1536M": unlike FormatSize, it reads back as the same number.
std::string ExactSize(Bytes size);

// `text` with its control characters spelled out, so that a path or a name
// cannot break a line or steer a terminal.
std::string Printable(absl::string_view text);

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_FORMAT_H_
