#ifndef PREFETCHD_SIM_PLAN_H_
#define PREFETCHD_SIM_PLAN_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/units.h"
#include "sim/sim_config.h"

namespace prefetchd {

inline constexpr size_t kMaxSimulations = 512;

// What the user wants compared: every combination. No list is empty.
struct Choices {
  std::vector<Bytes> cache_sizes;
  std::vector<Bytes> ssd_sizes = {Bytes(0)};
  std::vector<EvictionKind> evictions = {kS3FifoEviction};
  std::vector<std::vector<std::string>> predictor_lists = {{}};
  // Whether the sizes are the user's, and not just the defaults.
  bool gives_dram = false;
  bool gives_ssd = false;
};

struct Plan {
  // Those that were asked for, each once, and then those that give them
  // context.
  std::vector<SimConfig> configs;
  size_t asked_for = 0;
};

// Adds each cache without predictors. Fails if the simulations would need more
// than `memory` together.
absl::StatusOr<Plan> MakePlan(const SimSetting& setting, const Choices& choices,
                              Bytes memory);

// Fails if the choices make more than kMaxSimulations.
absl::Status CheckCount(const Choices& choices);

// Every combination, and each without predictors, however many they are.
Plan Combine(const Choices& choices);

// Groups `configs` for passes over the traces, so that each pass takes up to
// half of `memory`, or is one simulation. It leaves out those that need more
// than `memory` alone.
std::vector<std::vector<SimConfig>> SplitIntoPasses(
    const SimSetting& setting, std::span<const SimConfig> configs,
    Bytes memory);

// Fails if the simulations would need more than `memory` together.
absl::Status CheckFits(const SimSetting& setting,
                       std::span<const SimConfig> configs, Bytes memory);

SimConfig BaselineOf(SimConfig config);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_PLAN_H_
