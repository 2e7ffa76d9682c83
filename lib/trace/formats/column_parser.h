#ifndef PREFETCHD_TRACE_FORMATS_COLUMN_PARSER_H_
#define PREFETCHD_TRACE_FORMATS_COLUMN_PARSER_H_

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "base/clock.h"
#include "base/units.h"
#include "io/device.h"
#include "trace/formats/column_names.h"
#include "trace/formats/format.h"

namespace prefetchd {

// Describes a format that has one request a line, in fixed columns.

struct Column {
  const char* name;  // As a header has it, less all but letters and digits.
  Role role;
};

struct OpWord {
  const char* name;
  Op op;
};

// READ and WRITE in their four lengths, and SYNCHRONIZE CACHE in its two.
inline constexpr auto kScsiOpcodes =
    std::to_array<OpWord>({{"28", Op::kRead},
                           {"2a", Op::kWrite},
                           {"08", Op::kRead},
                           {"0a", Op::kWrite},
                           {"8", Op::kRead},
                           {"a", Op::kWrite},
                           {"88", Op::kRead},
                           {"8a", Op::kWrite},
                           {"a8", Op::kRead},
                           {"aa", Op::kWrite},
                           {"35", Op::kFlush},
                           {"91", Op::kFlush}});

struct ColumnLayout {
  std::span<const Column> columns;
  std::span<const OpWord> ops;  // Without a column for it, all are reads.
  Duration time_unit{0};
  Bytes offset_unit = kSectorSize;
  Bytes length_unit = kSectorSize;
  bool allows_more_columns = false;
  bool allows_blank_op = false;  // Such a line is left out, with a warning.
  bool allows_op_flags = false;  // The kernel's, such as "WS", besides `ops`.
  bool time_has_fractions = false;  // Even if its unit is below a millisecond.
};

// The published formats that have times and operations.
std::span<const ColumnLayout* const> TimedLayouts();

// Nothing if `text` is no operation of the layout.
std::optional<Op> FindOp(const ColumnLayout& layout, absl::string_view text);

// Whether a column that a header describes so cannot be the layout's column at
// `position`.
bool Contradicts(const NamedColumn& column, const ColumnLayout& layout,
                 size_t position);

// For a column of 0 and 1 whose name does not say which is which, and which is
// read as the layout has it. Nothing for any other column.
std::optional<std::string> WarnOfDigitOps(const NamedColumn& column,
                                          const ColumnLayout& layout,
                                          size_t position);

// A header that names the columns overrides their order. `layout` outlives the
// parser.
std::unique_ptr<LineParser> MakeColumnParser(const ColumnLayout& layout,
                                             const ParserOptions& options);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_COLUMN_PARSER_H_
