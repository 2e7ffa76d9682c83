#include <array>

#include "absl/strings/str_cat.h"
#include "base/name_table.h"
#include "dram/eviction/policy.h"

namespace prefetchd {

absl::StatusOr<EvictionKind> FindEviction(absl::string_view name) {
  const std::array kinds = {kS3FifoEviction, kLruEviction, kFifoEviction,
                            kArcEviction};
  if (const EvictionKind* kind = FindByName(kinds, name)) return *kind;
  return absl::InvalidArgumentError(absl::StrCat(
      "unknown eviction policy '", name, "'; give one of ", JoinNames(kinds)));
}

}  // namespace prefetchd
