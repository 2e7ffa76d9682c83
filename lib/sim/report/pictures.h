#ifndef PREFETCHD_SIM_REPORT_PICTURES_H_
#define PREFETCHD_SIM_REPORT_PICTURES_H_

#include <span>
#include <string>

#include "sim/access_map.h"
#include "sim/sim_result.h"
#include "sim/trace_profile.h"
#include "trace/trace_reader.h"

namespace prefetchd {

// The parts of the report that are drawn. Each returns markup.

// Latency and hit ratio against the size of the cache.
std::string DrawSizeCurves(std::span<const SimResult> results,
                           const SimResult& uncached);

// How much the trace has touched, by its time.
std::string DrawFootprint(const TraceProfile& trace);

// For results of the same size.
std::string DrawHitsOverTime(const TraceSummary& trace,
                             std::span<const SimResult> results);

// Where and when the trace reads and writes.
std::string DrawAccessMap(const TraceSummary& trace,
                          const AccessMap::Grid& grid);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_REPORT_PICTURES_H_
