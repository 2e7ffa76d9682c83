#ifndef PREFETCHD_CONTROL_STATS_TABLE_H_
#define PREFETCHD_CONTROL_STATS_TABLE_H_

#include <string>

#include "absl/status/statusor.h"
#include "nlohmann/json_fwd.hpp"

namespace prefetchd {

// Lays out the result of the "stats" command for an 80-column terminal. If
// `earlier` is not null, a line gives the rates since that result.
// Otherwise a key to the table's words follows it.
absl::StatusOr<std::string> StatsTable(const nlohmann::ordered_json& stats,
                                       const nlohmann::ordered_json& earlier);

// For a terminal of so many `rows`: the heading, `trends`, and those parts of
// the table that there is room for.
absl::StatusOr<std::string> StatsScreen(const nlohmann::ordered_json& stats,
                                        const std::string& trends, size_t rows);

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_STATS_TABLE_H_
