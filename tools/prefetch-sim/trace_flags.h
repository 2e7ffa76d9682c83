#ifndef PREFETCHD_TOOLS_PREFETCH_SIM_TRACE_FLAGS_H_
#define PREFETCHD_TOOLS_PREFETCH_SIM_TRACE_FLAGS_H_

#include <vector>

#include "absl/status/statusor.h"
#include "cli/command_line.h"
#include "trace/trace_reader.h"

namespace prefetchd {

// The flags that say how to read a trace.
std::vector<FlagUse> TraceFlagUses();

absl::StatusOr<TraceOptions> ReadTraceFlags();

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCH_SIM_TRACE_FLAGS_H_
