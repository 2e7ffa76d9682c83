#ifndef PREFETCHD_CONTROL_TRENDS_H_
#define PREFETCHD_CONTROL_TRENDS_H_

#include <deque>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

// Rates from one result of the "stats" command to the next, each with a small
// chart of its recent past. It fits 80 columns.
class Trends {
 public:
  Trends();

  absl::Status Add(const nlohmann::ordered_json& stats);

  // Without `unicode`, the charts are drawn in ASCII.
  std::string Draw(bool unicode) const;

 private:
  nlohmann::ordered_json last_;
  // For each row, oldest first. NaN where there was nothing to measure.
  std::vector<std::deque<double>> histories_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_TRENDS_H_
