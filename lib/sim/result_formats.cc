#include "sim/result_formats.h"

#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "nlohmann/json.hpp"
#include "sim/daily_load.h"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

Json OrNull(std::optional<double> value) {
  return value ? Json(*value) : Json();
}

Json Milliseconds(const std::optional<SimResult::Baseline>& baseline,
                  Duration SimResult::Baseline::* latency) {
  return baseline ? Json(ToMilliseconds(*baseline.*latency)) : Json();
}

Json PredictorsToJson(const SimResult& result) {
  Json predictors = Json::object();
  for (size_t i = 0; i < result.stats.prefetch.predictors.size(); ++i) {
    const PrefetchStats::OfPredictor& one = result.stats.prefetch.predictors[i];
    predictors[one.name] = {
        {"issued", one.issued},
        {"used", one.used},
        {"late", one.late},
        {"wasted", one.wasted},
        {"saved_seconds", one.saved_seconds},
        {"cpu_seconds", ToSeconds(result.predictor_cpu[i])}};
  }
  return predictors;
}

Json ToJson(const TraceProfile& trace, const SimResult& result) {
  const VolumeStats& stats = result.stats;
  const SsdStats ssd = stats.ssd.value_or(SsdStats());
  const std::optional<DailyLoad> load = DailyLoadOf(trace, result);
  using Baseline = SimResult::Baseline;
  return {{"trace_format", trace.summary.format},
          {"cache_size_bytes", result.config.cache_size.value()},
          {"ssd_size_bytes", result.config.ssd_size.value()},
          {"eviction", result.config.eviction.name},
          {"predictor_list", PredictorLabel(result.config)},
          {"requests", trace.summary.requests},
          {"reads", stats.reads.total()},
          {"writes", stats.requests.writes},
          {"read_hits", stats.reads.hits()},
          {"ssd_read_hits", stats.reads.ssd},
          {"late_reads", stats.reads.late},
          {"read_blocks", stats.read_blocks.total()},
          {"read_hit_ratio", result.read_hit_ratio()},
          {"block_hit_ratio", result.block_hit_ratio()},
          {"mean_read_ms", ToMilliseconds(stats.read_latency.Mean())},
          {"p99_read_ms", ToMilliseconds(stats.read_latency.Percentile(99))},
          {"mean_write_ms", ToMilliseconds(stats.write_latency.Mean())},
          {"no_prefetch_mean_read_ms",
           Milliseconds(result.baseline, &Baseline::mean_read)},
          {"prefetch_precision", OrNull(result.precision())},
          {"late_share", OrNull(result.late_share())},
          {"extra_disk_traffic", OrNull(result.extra_disk_traffic())},
          {"disk_reads", stats.disk.reads},
          {"disk_read_bytes", stats.disk.bytes_read.value()},
          {"disk_write_bytes", stats.disk.bytes_written.value()},
          {"ssd_write_bytes", ssd.device.bytes_written.value()},
          {"predictor_bytes", result.predictor_peak.value()},
          {"predictor_budget_bytes", result.predictor_budget.value()},
          {"predictor_cpu_seconds", ToSeconds(result.total_predictor_cpu())},
          {"predictors", PredictorsToJson(result)},
          {"footprint_bytes", trace.footprint.value()},
          {"first_read_share", OrNull(trace.first_read_share)},
          {"trace_seconds",
           trace.has_times ? Json(ToSeconds(trace.summary.span)) : Json()},
          {"ssd_write_bytes_per_day", load ? Json(load->ssd_writes) : Json()},
          {"disk_bytes_per_day", load ? Json(load->disk_transfers) : Json()},
          {"no_prefetch_p99_read_ms",
           Milliseconds(result.baseline, &Baseline::p99_read)},
          {"no_cache_mean_read_ms",
           Milliseconds(result.uncached, &Baseline::mean_read)},
          {"no_cache_p99_read_ms",
           Milliseconds(result.uncached, &Baseline::p99_read)}};
}

// Every string is a name that the program has checked, so none needs quotes.
std::string CsvField(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  return value.is_null() ? "" : value.dump();
}

}  // namespace

std::string ResultsAsJson(const TraceProfile& trace,
                          std::span<const SimResult> results) {
  Json all = Json::array();
  for (const SimResult& result : results) all.push_back(ToJson(trace, result));
  return (results.size() == 1 ? all.front() : all).dump() + "\n";
}

std::string ResultsAsCsv(const TraceProfile& trace,
                         std::span<const SimResult> results) {
  std::vector<std::string> keys;
  std::string rows;
  for (const SimResult& result : results) {
    const Json object = ToJson(trace, result);
    std::vector<std::string> fields;
    keys.clear();
    for (const auto& item : object.items()) {
      if (item.value().is_structured()) continue;
      keys.push_back(item.key());
      fields.push_back(CsvField(item.value()));
    }
    absl::StrAppend(&rows, absl::StrJoin(fields, ","), "\n");
  }
  return absl::StrCat(absl::StrJoin(keys, ","), "\n", rows);
}

}  // namespace prefetchd
