#include "sim/sim_result.h"

#include <numeric>

#include "predictors/registry.h"

namespace prefetchd {

double SimResult::read_hit_ratio() const {
  return Ratio(stats.reads.hits(), stats.reads.total()).value_or(0);
}

double SimResult::block_hit_ratio() const {
  return Ratio(stats.read_blocks.hits(), stats.read_blocks.total()).value_or(0);
}

PrefetchCounts SimResult::prefetched() const {
  PrefetchCounts total;
  for (const PrefetchCounts& counts : stats.prefetch.predictors) {
    total.issued += counts.issued;
    total.used += counts.used;
    total.late += counts.late;
    total.wasted += counts.wasted;
  }
  return total;
}

Duration SimResult::total_predictor_cpu() const {
  return std::reduce(predictor_cpu.begin(), predictor_cpu.end());
}

std::optional<double> SimResult::precision() const {
  return Ratio(prefetched().used, prefetched().issued);
}

std::optional<double> SimResult::late_share() const {
  return Ratio(prefetched().late, prefetched().used);
}

std::optional<double> SimResult::extra_disk_traffic() const {
  if (!baseline) return std::nullopt;
  const std::optional<double> ratio =
      Ratio(stats.disk.bytes_read.value(), baseline->disk_read.value());
  if (!ratio) return std::nullopt;
  return *ratio - 1;
}

std::optional<double> Ratio(uint64_t part, uint64_t whole) {
  if (whole == 0) return std::nullopt;
  return static_cast<double>(part) / static_cast<double>(whole);
}

std::string PredictorLabel(const SimConfig& config) {
  return DescribePredictorList(config.predictors);
}

}  // namespace prefetchd
