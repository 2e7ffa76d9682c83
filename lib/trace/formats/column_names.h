#ifndef PREFETCHD_TRACE_FORMATS_COLUMN_NAMES_H_
#define PREFETCHD_TRACE_FORMATS_COLUMN_NAMES_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"
#include "io/device.h"
#include "trace/fields.h"

namespace prefetchd {

// What the names in a header mean, in the words that people commonly use.

enum class Role : uint8_t {
  kUnused,
  kUnusedNumber,
  kProcess,  // Unused text that may have spaces.
  kTime,
  kOp,
  kOffset,
  kLength,
  kHost,      // Any text. With kDisk or kDiskName, it names the disk.
  kDisk,      // A number. There may be two.
  kDiskName,  // Any text.
};

// Whether it is the time, the operation, the offset or the length.
bool IsOfRequest(Role role);

struct NamedColumn {
  std::string name;  // As it is written.
  Role role = Role::kUnused;
  bool is_vague =
      false;  // The name, such as "t", may well mean something else.

  // What the name says, if it does. A name with no role may still have a unit.
  std::optional<Duration> time_unit;
  std::optional<Bytes> unit;
  bool counts_blocks = false;   // Of a size that it does not give.
  std::optional<Op> one_means;  // A read for "is_read".
};

// In lower case, less all but letters and digits. "µ" becomes "u".
std::string SimplifiedName(absl::string_view name);

// No two columns get the same role: "Init Time" wins over "Complete Time". A
// unit that spaces have set apart, as in "time (ms)", joins its name.
std::vector<NamedColumn> ReadHeader(const Fields& fields);

std::optional<size_t> FindRole(std::span<const NamedColumn> header, Role role);

// Whether it has an offset and a length, which is the least that a trace needs.
bool NamesExtent(std::span<const NamedColumn> header);

// Reads "time_ms,-,op,sector,size" or "time_ms=1,op=3,sector=4,size=5" as the
// names of a header.
absl::StatusOr<std::vector<std::string>> ParseColumnList(
    absl::string_view list);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_COLUMN_NAMES_H_
