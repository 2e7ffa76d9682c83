#ifndef PREFETCHD_SIM_COMPARISON_H_
#define PREFETCHD_SIM_COMPARISON_H_

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "sim/sim_config.h"
#include "sim/sim_result.h"
#include "trace/trace_request.h"

namespace prefetchd {

// Replaces the content of `batch` with a client's next requests, or with none
// at its end.
using BatchReader = std::function<absl::Status(
    size_t client, std::vector<TraceRequest>& batch)>;

// Simulates all configurations in one pass over the traces, `jobs` at a time,
// and returns their results in order. `read` is called on this thread. A result
// has its baseline if that is among `configs`.
absl::StatusOr<std::vector<SimResult>> Compare(
    const SimSetting& setting, std::span<const SimConfig> configs, size_t jobs,
    const BatchReader& read);

// For results of several comparisons: gives each the baselines among them.
void AddBaselines(std::span<SimResult> results);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_COMPARISON_H_
