#ifndef PREFETCHD_TOOLS_PREFETCH_SIM_PRINT_H_
#define PREFETCHD_TOOLS_PREFETCH_SIM_PRINT_H_

#include <ostream>
#include <span>

#include "sim/report/advice.h"
#include "sim/sim_result.h"
#include "sim/trace_profile.h"
#include "tools/prefetch-sim/flags.h"

namespace prefetchd {

// What the terminal shows. Warnings go to the log.

void WarnAboutTrace(const TraceSummary& trace);
void WarnAboutResults(std::span<const SimResult> results);

// On standard output, in the style that the flags ask for.
void PrintResults(const SimFlags& flags, const TraceProfile& trace,
                  std::span<const SimResult> results);

void PrintSection(const Section& section, std::ostream& out);

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCH_SIM_PRINT_H_
