#ifndef PREFETCHD_SIM_RESULT_TEXT_H_
#define PREFETCHD_SIM_RESULT_TEXT_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sim/sim_config.h"
#include "sim/sim_result.h"
#include "trace/trace_reader.h"

namespace prefetchd {

// Results for people, on the terminal and in the report.

// The first row has the headings.
struct ResultTable {
  size_t text_columns = 0;  // These come first, and the rest are numbers.
  std::vector<std::vector<std::string>> rows;
};
ResultTable TabulateResults(std::span<const SimResult> results);
ResultTable TabulateSavings(const SimResult& result);  // Of each predictor.

// One sentence each.
std::string DescribeTrace(const TraceSummary& trace);
std::string DescribeSetting(const SimSetting& setting,
                            std::span<const SimResult> results);

std::string FormatPercent(std::optional<double> ratio);  // "12.3%", or "-"

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_RESULT_TEXT_H_
