#ifndef PREFETCHD_SIM_RESULT_FORMATS_H_
#define PREFETCHD_SIM_RESULT_FORMATS_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sim/sim_config.h"
#include "sim/sim_result.h"
#include "trace/trace_reader.h"

namespace prefetchd {

// Results as they are printed. docs/simulator.md lists the keys, which scripts
// depend on. `results` is never empty.

// One object for one result, and an array for more.
std::string ResultsAsJson(const TraceSummary& trace,
                          std::span<const SimResult> results);

// The keys of the JSON that have a single value.
std::string ResultsAsCsv(const TraceSummary& trace,
                         std::span<const SimResult> results);

// For people. The first row has the headings.
struct ResultTable {
  size_t text_columns = 0;  // These come first, and the rest are numbers.
  std::vector<std::vector<std::string>> rows;
};
ResultTable TabulateResults(std::span<const SimResult> results);
ResultTable TabulateEarnings(const SimResult& result);  // Of each predictor.

// One sentence each.
std::string DescribeTrace(const TraceSummary& trace);
std::string DescribeSetting(const SimSetting& setting,
                            std::span<const SimResult> results);

std::string FormatPercent(std::optional<double> ratio);  // "12.3%", or "-"

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_RESULT_FORMATS_H_
