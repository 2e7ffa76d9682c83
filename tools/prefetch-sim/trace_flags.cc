#include "tools/prefetch-sim/trace_flags.h"

#include <optional>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "gflags/gflags.h"
#include "trace/formats/column_names.h"
#include "trace/unit_names.h"

DEFINE_string(format, "auto",
              "The trace's format: auto, msr, cloudphysics, arc, disksim, fiu, "
              "spc, alibaba, tencent, systor, blkparse, ftrace (also for perf "
              "script and trace-cmd), biosnoop, wpa, fio, prefetchd or table.");
DEFINE_string(trace_disk, "",
              "Use only this disk of the trace, such as web_0 or 8,16. "
              "Default: all, in one address space.");
DEFINE_string(trace_columns, "",
              "Read the trace as a table with these columns, such as "
              "time_ms,-,op,sector,size or op=2,offset=5,size=6.");
DEFINE_string(trace_time_unit, "",
              "The unit of the trace's times: s, ms, us, 100ns or ns. Default: "
              "that of its header or format.");
DEFINE_string(trace_offset_unit, "",
              "The unit of the trace's offsets: bytes, sectors, or a size such "
              "as 4K. Default: that of its header or format.");
DEFINE_string(trace_size_unit, "", "The same for the sizes of its requests.");

namespace prefetchd {

namespace {

// Nothing if `text` is empty.
absl::StatusOr<std::optional<Bytes>> ReadSizeUnit(const char* flag,
                                                  const std::string& text) {
  constexpr Bytes kLargest = MiB(64);
  if (text.empty()) return std::nullopt;
  if (const std::optional<Bytes> unit = FindSizeUnit(text)) return unit;
  const absl::StatusOr<Bytes> size = ParseSizeWithin(text, Bytes(1), kLargest);
  if (size.ok()) return *size;
  return FlagError(flag,
                   absl::StrCat("give bytes, sectors, or a size up to ",
                                ExactSize(kLargest), ", not '", text, "'"));
}

absl::StatusOr<ColumnUnits> ReadUnits() {
  ColumnUnits units;
  if (!FLAGS_trace_time_unit.empty()) {
    units.time = FindTimeUnit(SimplifiedName(FLAGS_trace_time_unit));
    if (!units.time) {
      return FlagError("trace_time_unit",
                       absl::StrCat("give s, ms, us, 100ns or ns, not '",
                                    FLAGS_trace_time_unit, "'"));
    }
  }
  ASSIGN_OR_RETURN(units.offset,
                   ReadSizeUnit("trace_offset_unit", FLAGS_trace_offset_unit));
  ASSIGN_OR_RETURN(units.length,
                   ReadSizeUnit("trace_size_unit", FLAGS_trace_size_unit));
  return units;
}

}  // namespace

std::vector<FlagUse> TraceFlagUses() {
  return {{"format", "NAME"},
          {"trace_disk", "NAME"},
          {"trace_columns", "LIST"},
          {"trace_time_unit", "UNIT"},
          {"trace_offset_unit", "UNIT"},
          {"trace_size_unit", "UNIT"}};
}

absl::StatusOr<TraceOptions> ReadTraceFlags() {
  TraceOptions options = {.disk = FLAGS_trace_disk};
  if (!absl::EqualsIgnoreCase(FLAGS_format, "auto")) {
    ASSIGN_OR_RETURN(options.format, FindTraceFormat(FLAGS_format));
  }
  if (!FLAGS_trace_columns.empty()) {
    if (options.format && !absl::EqualsIgnoreCase(FLAGS_format, kTableFormat)) {
      return FlagError("trace_columns",
                       "it takes the place of a format, so leave out --format");
    }
    ASSIGN_OR_RETURN(
        options.columns,
        OfFlag("trace_columns", ParseColumnList(FLAGS_trace_columns)));
  }
  ASSIGN_OR_RETURN(options.units, ReadUnits());
  return options;
}

}  // namespace prefetchd
