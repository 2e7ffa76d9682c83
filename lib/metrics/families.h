#ifndef PREFETCHD_METRICS_FAMILIES_H_
#define PREFETCHD_METRICS_FAMILIES_H_

#include <vector>

#include "nlohmann/json_fwd.hpp"
#include "prometheus/metric_family.h"

namespace prefetchd {

// The result of the "stats" command as Prometheus metrics. What the result
// lacks, such as an SSD, has none. Dashboards depend on the names: add to them,
// but never rename or remove one.
std::vector<prometheus::MetricFamily> MetricsFrom(
    const nlohmann::ordered_json& stats);

}  // namespace prefetchd

#endif  // PREFETCHD_METRICS_FAMILIES_H_
