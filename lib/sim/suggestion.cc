#include "sim/suggestion.h"

#include <algorithm>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "base/format.h"

namespace prefetchd {

namespace {

constexpr double kNearEnough = 1.1;

// Predictors must earn their threads and their disk traffic.
constexpr double kPrefetchHandicap = 1.01;

}  // namespace

const SimResult& Suggest(const SimSetting& setting,
                         std::span<const SimResult> results) {
  const auto cost = [&](const SimResult& result) {
    return (setting.has_instant_disk()
                ? 1 - result.read_hit_ratio()
                : ToSeconds(result.stats.read_latency.Mean())) *
           (result.config.predictors.empty() ? 1 : kPrefetchHandicap);
  };
  const double least = cost(*std::ranges::min_element(results, {}, cost));
  return *std::ranges::min_element(results, {}, [&](const SimResult& result) {
    return std::tuple(cost(result) > kNearEnough * least,
                      result.config.cache_size + result.config.ssd_size,
                      cost(result), result.config.predictors.size());
  });
}

std::string DaemonCommands(const SimSetting& setting, const SimResult& result) {
  const SimConfig& config = result.config;
  std::string text = "prefetchd --backing=DISK";
  if (config.ssd_size > Bytes(0)) {
    text = absl::StrCat("prefetchctl format --backing=DISK --cache=SSD --size=",
                        ExactSize(config.ssd_size), "\n", text, " --cache=SSD");
  }
  // The daemon's --dram does not include the predictors.
  const Bytes dram =
      std::max(result.stats.dram.capacity.RoundDown(MiB(1)), MiB(1));
  absl::StrAppend(&text, " --dram=", ExactSize(dram),
                  " --eviction=", config.eviction.name,
                  " --predictors=", PredictorLabel(config));
  if (!config.predictors.empty()) {
    absl::StrAppend(&text,
                    " --predictor_memory=", ExactSize(result.predictor_memory));
  }
  const VolumeOptions defaults;
  if (setting.volume.prefetch_depth) {
    absl::StrAppend(&text,
                    " --prefetch_depth=", *setting.volume.prefetch_depth);
  }
  if (setting.volume.ssd.sequential_cutoff != defaults.ssd.sequential_cutoff) {
    absl::StrAppend(&text, " --sequential_cutoff=",
                    ExactSize(setting.volume.ssd.sequential_cutoff));
  }
  return text;
}

}  // namespace prefetchd
