#include "sim/suggestion.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "config/memory_budget.h"
#include "sim/simulated_volume.h"

namespace prefetchd {

namespace {

constexpr double kNearEnough = 1.1;

// Predictors must earn their threads and their disk traffic.
constexpr double kPrefetchHandicap = 1.01;

using Results = std::vector<const SimResult*>;

double TotalSeconds(const LatencyHistogram& latency) {
  return ToSeconds(latency.Mean()) * static_cast<double>(latency.count());
}

// The SSD's own time is left out. Otherwise, once few reads miss, only DRAM as
// large as the footprint would come near the best.
double Cost(const SimSetting& setting, const SimResult& result) {
  if (setting.has_instant_disk()) return 1 - result.read_hit_ratio();
  const VolumeStats& stats = result.stats;
  const double on_ssd =
      static_cast<double>(stats.reads.ssd) * ToSeconds(setting.ssd.latency) +
      static_cast<double>(stats.read_blocks.ssd * kBlockSize.value()) /
          setting.ssd.bytes_per_second;
  return std::max(TotalSeconds(stats.read_latency) - on_ssd, 0.0) +
         (setting.volume.mode.defers_writes ? TotalSeconds(stats.write_latency)
                                            : 0);
}

double HandicappedCost(const SimSetting& setting, const SimResult& result) {
  return Cost(setting, result) *
         (result.config.predictors.empty() ? 1 : kPrefetchHandicap);
}

// Keeps those that pass, unless none does.
template <typename Test>
void Prefer(Results& results, const Test& test) {
  if (std::ranges::any_of(results, test)) {
    std::erase_if(results, std::not_fn(test));
  }
}

const SimResult* Find(const Study& study, const SimConfig& config) {
  const auto found =
      std::ranges::find(study.results, config, &SimResult::config);
  return found == study.results.end() ? nullptr : &*found;
}

using Flags = std::vector<std::pair<const char*, std::string>>;

// Those that differ from the daemon's defaults.
Flags TuningOf(const SimSetting& setting, const SimResult& result) {
  const VolumeOptions defaults;
  const SimConfig& config = result.config;
  Flags flags;
  if (config.eviction != defaults.eviction) {
    flags.emplace_back("eviction", config.eviction.name);
  }
  if (PredictorLabel(config) != "auto") {
    flags.emplace_back("predictors", PredictorLabel(config));
  }
  if (setting.predictor_memory && !config.predictors.empty()) {
    flags.emplace_back("predictor_memory", ExactSize(result.predictor_memory));
  }
  if (setting.volume.prefetch_depth) {
    flags.emplace_back("prefetch_depth",
                       absl::StrCat(*setting.volume.prefetch_depth));
  }
  if (setting.volume.prefetch_budget != defaults.prefetch_budget) {
    flags.emplace_back("prefetch_budget",
                       ExactSize(setting.volume.prefetch_budget));
  }
  if (setting.volume.ssd.sequential_cutoff != defaults.ssd.sequential_cutoff) {
    flags.emplace_back("sequential_cutoff",
                       ExactSize(setting.volume.ssd.sequential_cutoff));
  }
  return flags;
}

}  // namespace

bool IsNearlyAsGood(const SimSetting& setting, const SimResult& result,
                    const SimResult& other) {
  return HandicappedCost(setting, result) <=
         kNearEnough * HandicappedCost(setting, other);
}

Suggestion Suggest(const Study& study) {
  const SimSetting& setting = study.setting;
  const auto cost = [&](const SimResult* result) {
    return HandicappedCost(setting, *result);
  };
  Results results;
  for (const SimResult& result : study.results) results.push_back(&result);
  const SimResult* best_of_all = std::ranges::min(results, {}, cost);

  Prefer(results, [&](const SimResult* result) {
    return result->config.cache_size <= study.sizes.ample_dram &&
           result->config.ssd_size <= study.sizes.ample_ssd;
  });
  Prefer(results, [](const SimResult* result) {
    return result->config.ssd_size > Bytes(0);
  });
  const SimResult* best = std::ranges::min(results, {}, cost);
  const SimResult* chosen =
      std::ranges::min(results, {}, [&](const SimResult* result) {
        const SimConfig& config = result->config;
        return std::tuple(!IsNearlyAsGood(setting, *result, *best),
                          config.cache_size * kDramPrice + config.ssd_size,
                          cost(result), config.predictors.size());
      });

  Suggestion suggestion = {chosen, best};
  if (!chosen->config.predictors.empty()) {
    suggestion.without_prefetch = Find(study, BaselineOf(chosen->config));
  }
  if (SimConfig config = chosen->config; config.ssd_size > Bytes(0)) {
    config.ssd_size = Bytes(0);
    suggestion.without_ssd = Find(study, config);
  }
  if (!IsNearlyAsGood(setting, *best, *best_of_all) &&
      (best_of_all->config.cache_size > study.sizes.ample_dram ||
       best_of_all->config.ssd_size > study.sizes.ample_ssd)) {
    suggestion.oversized = best_of_all;
  }
  return suggestion;
}

DaemonSetup SetupFor(const SimSetting& setting, const SimResult& result) {
  const SimConfig& config = result.config;
  VolumeOptions volume = setting.volume;
  volume.eviction = config.eviction;
  // The daemon's --dram does not include the predictors.
  volume.dram =
      std::max(result.stats.dram.capacity.RoundDown(MiB(1)), kMinDram);
  const std::optional<LogLayout> log = SimulatedVolume::LogOf(config);

  DaemonSetup setup = {
      .command = log ? "prefetchctl setup --backing=DISK --cache=SSD --size=" +
                           ExactSize(config.ssd_size)
                     : "prefetchd --backing=DISK",
      .memory =
          MemoryBudget::For(volume, log, result.predictor_budget).total()};
  absl::StrAppend(&setup.command, " --dram=", ExactSize(volume.dram),
                  " --mode=", volume.mode.name);
  for (const auto& [name, value] : TuningOf(setting, result)) {
    if (log) {
      setup.settings.push_back(absl::StrCat(name, " = ", value));
    } else {
      absl::StrAppend(&setup.command, " --", name, "=", value);
    }
  }
  return setup;
}

}  // namespace prefetchd
