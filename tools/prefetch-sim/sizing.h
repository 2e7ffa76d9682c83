#ifndef PREFETCHD_TOOLS_PREFETCH_SIM_SIZING_H_
#define PREFETCHD_TOOLS_PREFETCH_SIM_SIZING_H_

#include "absl/status/status.h"
#include "os/output_file.h"
#include "sim/trace_set.h"
#include "tools/prefetch-sim/flags.h"

namespace prefetchd {

// What --report does: tries the sizes that suit the traces, and suggests one,
// on `page` and on the terminal.
absl::Status SizeCache(const SimFlags& flags, TraceSet& traces,
                       OutputFile& page);

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCH_SIM_SIZING_H_
