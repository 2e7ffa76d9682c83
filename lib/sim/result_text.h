#ifndef PREFETCHD_SIM_RESULT_TEXT_H_
#define PREFETCHD_SIM_RESULT_TEXT_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sim/sim_config.h"
#include "sim/sim_result.h"
#include "sim/trace_profile.h"

namespace prefetchd {

// Results for people, on the terminal and in the report.

// The first row has the headings.
struct ResultTable {
  size_t text_columns = 0;  // These come first, and the rest are numbers.
  std::vector<std::vector<std::string>> rows;
};
ResultTable TabulateResults(std::span<const SimResult> results);
ResultTable TabulateSavings(const SimResult& result);  // Of each predictor.

// A sentence or two each.
std::string DescribeTrace(const TraceProfile& profile);
std::string DescribeFootprint(const TraceProfile& trace);
std::string DescribeSetting(const SimSetting& setting,
                            std::span<const SimResult> results);

// "256 MiB of DRAM and 2 GiB of SSD"
std::string DescribeSize(const SimConfig& config);

// What makes the results less than they seem, worded as a trace's warnings are.
std::vector<std::string> WarningsAbout(std::span<const SimResult> results);

std::string FormatPercent(std::optional<double> ratio);  // "12.3%", or "-"

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_RESULT_TEXT_H_
