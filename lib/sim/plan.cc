#include "sim/plan.h"

#include <algorithm>
#include <cstdint>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "sim/simulation.h"

namespace prefetchd {

namespace {

void AddOnce(const SimConfig& config, std::vector<SimConfig>& configs) {
  if (std::ranges::count(configs, config) == 0) configs.push_back(config);
}

// Stops once it has more than `limit`.
Plan CombineUpTo(const Choices& choices, size_t limit) {
  Plan plan;
  for (const Bytes cache_size : choices.cache_sizes) {
    for (const Bytes ssd_size : choices.ssd_sizes) {
      for (const EvictionKind& eviction : choices.evictions) {
        for (const auto& predictors : choices.predictor_lists) {
          if (plan.configs.size() > limit) return plan;
          AddOnce({cache_size, ssd_size, eviction, predictors}, plan.configs);
        }
      }
    }
  }
  plan.asked_for = plan.configs.size();
  for (size_t i = 0; i < plan.asked_for; ++i) {
    AddOnce(BaselineOf(plan.configs[i]), plan.configs);
  }
  return plan;
}

}  // namespace

absl::StatusOr<Plan> MakePlan(const SimSetting& setting, const Choices& choices,
                              Bytes memory) {
  RETURN_IF_ERROR(CheckCount(choices));
  Plan plan = Combine(choices);
  RETURN_IF_ERROR(CheckFits(setting, plan.configs, memory));
  return plan;
}

absl::Status CheckCount(const Choices& choices) {
  if (CombineUpTo(choices, kMaxSimulations).configs.size() <= kMaxSimulations) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the lists make more than the limit of ", kMaxSimulations,
                   " simulations; shorten them"));
}

Plan Combine(const Choices& choices) { return CombineUpTo(choices, SIZE_MAX); }

std::vector<std::vector<SimConfig>> SplitIntoPasses(
    const SimSetting& setting, std::span<const SimConfig> configs,
    Bytes memory) {
  std::vector<std::vector<SimConfig>> passes;
  Bytes taken;
  for (const SimConfig& config : configs) {
    const Bytes need = Simulation::MemoryFor(setting, config);
    if (need > memory) continue;
    if (passes.empty() || taken + need > memory / 2 ||
        passes.back().size() == kMaxSimulations) {
      passes.emplace_back();
      taken = Bytes(0);
    }
    passes.back().push_back(config);
    taken += need;
  }
  return passes;
}

absl::Status CheckFits(const SimSetting& setting,
                       std::span<const SimConfig> configs, Bytes memory) {
  Bytes need;
  for (const SimConfig& config : configs) {
    need += Simulation::MemoryFor(setting, config);
  }
  if (need <= memory) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("simulating these caches needs ", FormatSize(need),
                   " of memory, and there is only ", FormatSize(memory),
                   "; compare fewer or smaller ones"));
}

SimConfig BaselineOf(SimConfig config) {
  config.predictors.clear();
  return config;
}

}  // namespace prefetchd
