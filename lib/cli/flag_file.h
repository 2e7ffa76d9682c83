#ifndef PREFETCHD_CLI_FLAG_FILE_H_
#define PREFETCHD_CLI_FLAG_FILE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace prefetchd {

struct FlagSetting {
  std::string name;                  // Without its leading dashes.
  std::optional<std::string> value;  // Nothing for a bare switch.
  int line = 0;                      // 0 if it is not from a file.
  bool is_quoted = false;
  bool has_equals_sign = false;
};

// Reads one flag a line, as `--name=value` or `name = value`, with `#` comments
// and optional quotes. The text is UTF-8 or UTF-16, with any line ends, and at
// most 64 KiB. A `;` starts a comment at the start of a line or after a closing
// quote. Within a value it stays, since paths and lists may have one.
absl::StatusOr<std::vector<FlagSetting>> ParseFlagFile(
    absl::string_view content);

// Errors name the file.
absl::StatusOr<std::vector<FlagSetting>> ReadFlagFile(const std::string& path);

// In lower case, and with underscores for dashes.
std::string CanonicalFlagName(absl::string_view name);

// The line, with its end, that reads back as `setting`. Not every value has
// one.
absl::StatusOr<std::string> FormatFlagLine(const FlagSetting& setting);

}  // namespace prefetchd

#endif  // PREFETCHD_CLI_FLAG_FILE_H_
