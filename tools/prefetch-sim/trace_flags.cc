#include "tools/prefetch-sim/trace_flags.h"

#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "gflags/gflags.h"

DEFINE_string(format, "auto",
              "The trace's format: auto, msr, cloudphysics, arc, disksim, fiu, "
              "spc, alibaba, tencent, blkparse, fio or prefetchd.");
DEFINE_string(trace_disk, "",
              "Use only this disk of the trace, such as web_0 or 8,16. "
              "Default: all, in one address space.");

namespace prefetchd {

std::vector<FlagUse> TraceFlagUses() {
  return {{"format", "NAME"}, {"trace_disk", "NAME"}};
}

absl::StatusOr<TraceOptions> ReadTraceFlags() {
  TraceOptions options = {.disk = FLAGS_trace_disk};
  if (!absl::EqualsIgnoreCase(FLAGS_format, "auto")) {
    ASSIGN_OR_RETURN(options.format, FindTraceFormat(FLAGS_format));
  }
  return options;
}

}  // namespace prefetchd
