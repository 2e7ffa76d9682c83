#ifndef PREFETCHD_CONTROL_STATUS_REPORT_H_
#define PREFETCHD_CONTROL_STATUS_REPORT_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "nlohmann/json_fwd.hpp"

namespace prefetchd {

// Both take the result of the "stats" command.

struct Problem {
  std::string what;
  std::string remedy;
  bool is_fault = true;  // Otherwise it passes with the load.
};

// What an operator should act on.
absl::StatusOr<std::vector<Problem>> ProblemsIn(
    const nlohmann::ordered_json& stats);

// The volume, its devices and its problems, for 80 columns.
absl::StatusOr<std::string> StatusReport(const nlohmann::ordered_json& stats);

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_STATUS_REPORT_H_
