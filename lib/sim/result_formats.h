#ifndef PREFETCHD_SIM_RESULT_FORMATS_H_
#define PREFETCHD_SIM_RESULT_FORMATS_H_

#include <span>
#include <string>

#include "sim/sim_result.h"
#include "sim/trace_profile.h"

namespace prefetchd {

// Results for scripts, which depend on the keys that docs/simulator.md lists.
// `results` is never empty.

// One object for one result, and an array for more.
std::string ResultsAsJson(const TraceProfile& trace,
                          std::span<const SimResult> results);

// The keys of the JSON that have a single value.
std::string ResultsAsCsv(const TraceProfile& trace,
                         std::span<const SimResult> results);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_RESULT_FORMATS_H_
