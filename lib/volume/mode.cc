#include "volume/mode.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/name_table.h"

namespace prefetchd {

absl::StatusOr<Mode> FindMode(absl::string_view name) {
  if (const Mode* mode = FindByName(
          kModes, absl::StrReplaceAll(name, {{"-", ""}, {"_", ""}}))) {
    return *mode;
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "unknown mode '", name, "'; give one of ", JoinNames(kModes)));
}

}  // namespace prefetchd
