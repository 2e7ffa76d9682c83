#ifndef PREFETCHD_TRACE_FORMATS_FORMAT_H_
#define PREFETCHD_TRACE_FORMATS_FORMAT_H_

#include <array>
#include <cstdint>
#include <memory>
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

// A disk's name has up to two parts, such as a host and a number.
using DiskName = std::array<absl::string_view, 2>;

// A request as its line gives it. It points into the line.
struct RawRequest {
  Op op = Op::kRead;
  Bytes offset;
  Bytes length;
  std::optional<uint64_t> nanoseconds;  // Since any moment.
  DiskName disk;
};

// What 1 stands for in each column.
struct ColumnUnits {
  std::optional<Duration> time;
  std::optional<Bytes> offset;
  std::optional<Bytes> length;
};

// What is known of a file before its lines are read.
struct ParserOptions {
  ColumnUnits units;                 // They win over the format and the header.
  std::vector<std::string> columns;  // In place of a table's header.
  bool is_one_disk = false;          // The user has chosen one.
  bool format_is_given = false;
  char separator = kBlanks;
};

enum class LineKind : uint8_t {
  kRequest,
  kHeader,       // It names the format, or all of its columns in its own words.
  kColumnNames,  // It names all columns of a request in common words.
  kOther,        // It belongs to the format, and is no request.
  kIgnored,      // It says nothing about the format: a blank line or a title.
};

// Reads the lines of one file in one format, in order.
class LineParser {
 public:
  virtual ~LineParser() = default;

  // Sees the first lines of the file before any is parsed.
  virtual void Preview(const Fields& /*fields*/) {}
  virtual void EndPreview() {}

  // `fields` is not empty. A line that does not look like the format is
  // kInvalidArgument. One that does, and cannot be used, has another code.
  virtual absl::StatusOr<LineKind> Parse(const Fields& fields,
                                         RawRequest& request) = 0;

  // Sees the titles and headers before the first request, which Parse refused.
  virtual absl::StatusOr<LineKind> TakeHeading(const Fields& /*fields*/) {
    return LineKind::kIgnored;
  }

  // The units that it reads in, of the columns whose unit the user may set.
  virtual ColumnUnits Units() const { return {}; }

  // Once the file has ended: whether the format's closing line is missing.
  virtual bool LacksEndLine() const { return false; }

  // What the user should know, once the file has ended.
  virtual std::vector<std::string> Warnings() const { return {}; }
};

// Where a file may be cut off, and still be read with a warning. This is only
// for formats in which a part of a line never parses as another request.
enum class AllowedCut : uint8_t {
  kNone,
  kInLastLine,
  kAnywhere,  // Within an archive too.
};

// A row of the table of formats; see docs/traces.md.
struct TraceFormat {
  const char* name;
  std::unique_ptr<LineParser> (*make_parser)(const ParserOptions& options);
  AllowedCut allowed_cut = AllowedCut::kNone;
  bool needs_sorting = false;  // Its lines are not in the order of time.
};

// The format of any table that no other format fits.
inline constexpr const char* kTableFormat = "table";

std::span<const TraceFormat> TraceFormats();

absl::StatusOr<TraceFormat> FindTraceFormat(absl::string_view name);

std::unique_ptr<LineParser> MakeBiosnoopParser(const ParserOptions& options);
std::unique_ptr<LineParser> MakeBlkparseParser(const ParserOptions& options);
std::unique_ptr<LineParser> MakeFioIologParser(const ParserOptions& options);
std::unique_ptr<LineParser> MakeFtraceParser(const ParserOptions& options);
std::unique_ptr<LineParser> MakeRecordingParser(const ParserOptions& options);
std::unique_ptr<LineParser> MakeTableParser(const ParserOptions& options);
std::unique_ptr<LineParser> MakeWpaParser(const ParserOptions& options);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_FORMAT_H_
