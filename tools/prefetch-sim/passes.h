#ifndef PREFETCHD_TOOLS_PREFETCH_SIM_PASSES_H_
#define PREFETCHD_TOOLS_PREFETCH_SIM_PASSES_H_

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "sim/access_map.h"
#include "sim/sim_config.h"
#include "sim/sim_result.h"
#include "sim/trace_profile.h"
#include "sim/trace_set.h"

namespace prefetchd {

// Each of these reads the traces to their end, and shows its progress.

// The first pass, where there will be more. `accesses` may be null.
absl::StatusOr<TraceProfile> Survey(TraceSet& traces, AccessMap* accesses);

// `setting`, with what the survey has found.
SimSetting WithSurvey(SimSetting setting, const TraceProfile& trace);

// As Compare. `profiler` may be null.
absl::StatusOr<std::vector<SimResult>> Play(const SimSetting& setting,
                                            std::span<const SimConfig> configs,
                                            size_t jobs, TraceSet& traces,
                                            TraceProfiler* profiler = nullptr);

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCH_SIM_PASSES_H_
