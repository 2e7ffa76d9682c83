#include "sim/plan.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "predictors/registry.h"
#include "sim/simulation.h"
#include "ssd/format/new_cache.h"

namespace prefetchd {

namespace {

void AddOnce(const SimConfig& config, std::vector<SimConfig>& configs) {
  if (std::ranges::count(configs, config) == 0) configs.push_back(config);
}

std::vector<SimConfig> Combinations(const Choices& choices) {
  std::vector<SimConfig> configs;
  for (const Bytes cache_size : choices.cache_sizes) {
    for (const Bytes ssd_size : choices.ssd_sizes) {
      for (const EvictionKind& eviction : choices.evictions) {
        for (const auto& predictors : choices.predictor_lists) {
          if (configs.size() > kMaxSimulations) return configs;
          AddOnce({cache_size, ssd_size, eviction, predictors}, configs);
        }
      }
    }
  }
  return configs;
}

absl::Status CheckFits(const SimSetting& setting,
                       const std::vector<SimConfig>& configs, Bytes memory) {
  if (configs.size() > kMaxSimulations) {
    return absl::InvalidArgumentError(
        absl::StrCat("the lists make more than the limit of ", kMaxSimulations,
                     " simulations; shorten them"));
  }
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

// Scales the largest tier. False if the result is no use as a cache.
bool Scale(const SimSetting& setting, uint64_t quarters, SimConfig& config) {
  if (config.ssd_size > Bytes(0)) {
    config.ssd_size = config.ssd_size * quarters / 4;
    return config.ssd_size >= kMinCacheSize && config.ssd_size <= kMaxCacheSize;
  }
  config.cache_size = (config.cache_size * quarters / 4).RoundDown(kBlockSize);
  const Bytes predictors =
      setting.predictor_memory
          ? MostPredictorMemory(config.predictors, *setting.predictor_memory)
          : Bytes(0);
  return config.cache_size <= kMaxDram &&
         (quarters > 4 || config.cache_size >= MiB(4) + predictors);
}

}  // namespace

absl::StatusOr<Plan> MakePlan(const SimSetting& setting, const Choices& choices,
                              bool for_curves, Bytes memory) {
  const std::vector<SimConfig> asked = Combinations(choices);
  std::vector<SimConfig> configs = asked;
  for (const SimConfig& config : asked) AddOnce(BaselineOf(config), configs);
  RETURN_IF_ERROR(CheckFits(setting, configs, memory));
  if (!for_curves || choices.cache_sizes.size() > 1 ||
      choices.ssd_sizes.size() > 1) {
    return Plan{configs, asked.size()};
  }

  for (const uint64_t quarters : {2, 1, 8, 16}) {
    std::vector<SimConfig> more = configs;
    for (SimConfig config : asked) {
      if (!Scale(setting, quarters, config)) continue;
      AddOnce(config, more);
      AddOnce(BaselineOf(config), more);
    }
    if (CheckFits(setting, more, memory).ok()) configs = std::move(more);
  }
  return Plan{configs, asked.size()};
}

SimConfig BaselineOf(SimConfig config) {
  config.predictors.clear();
  return config;
}

}  // namespace prefetchd
