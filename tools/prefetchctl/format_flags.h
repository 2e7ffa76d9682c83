#ifndef PREFETCHD_TOOLS_PREFETCHCTL_FORMAT_FLAGS_H_
#define PREFETCHD_TOOLS_PREFETCHCTL_FORMAT_FLAGS_H_

#include <vector>

#include "absl/status/statusor.h"
#include "cli/command_line.h"
#include "setup/format.h"

namespace prefetchd {

// What format and setup have in common.

// `flags` after those that FormatOptionsFromFlags reads, and --json.
std::vector<FlagUse> WithFormatFlags(const std::vector<FlagUse>& flags = {});

absl::StatusOr<FormatOptions> FormatOptionsFromFlags();

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCHCTL_FORMAT_FLAGS_H_
