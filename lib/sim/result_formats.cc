#include "sim/result_formats.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

Json OrNull(std::optional<double> value) {
  return value ? Json(*value) : Json();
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

Json ToJson(const TraceSummary& trace, const SimResult& result) {
  const VolumeStats& stats = result.stats;
  const SsdStats ssd = stats.ssd.value_or(SsdStats());
  return {{"trace_format", trace.format},
          {"cache_size_bytes", result.config.cache_size.value()},
          {"ssd_size_bytes", result.config.ssd_size.value()},
          {"eviction", result.config.eviction.name},
          {"predictor_list", PredictorLabel(result.config)},
          {"requests", trace.requests},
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
           result.baseline ? Json(ToMilliseconds(result.baseline->mean_read))
                           : Json()},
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
          {"predictors", PredictorsToJson(result)}};
}

// Every string is a name that the program has checked, so none needs quotes.
std::string CsvField(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  return value.is_null() ? "" : value.dump();
}

bool AnyHasSsd(std::span<const SimResult> results) {
  return std::ranges::any_of(results, [](const SimResult& result) {
    return result.config.ssd_size > Bytes(0);
  });
}

std::string FormatChange(std::optional<double> change) {
  return change ? absl::StrFormat("%+.1f%%", 100 * *change) : "-";
}

std::vector<std::string> RowOf(const SimResult& result) {
  const LatencyHistogram& latency = result.stats.read_latency;
  const bool predicts = !result.config.predictors.empty();
  std::optional<double> change;
  if (predicts && result.baseline && result.baseline->mean_read > Duration(0)) {
    change =
        ToSeconds(latency.Mean()) / ToSeconds(result.baseline->mean_read) - 1;
  }
  return {FormatSize(result.config.cache_size),
          result.config.ssd_size > Bytes(0) ? FormatSize(result.config.ssd_size)
                                            : "-",
          result.config.eviction.name,
          PredictorLabel(result.config),
          FormatPercent(result.read_hit_ratio()),
          absl::StrFormat("%.3f", ToMilliseconds(latency.Mean())),
          FormatChange(change),
          absl::StrFormat("%.1f", ToMilliseconds(latency.Percentile(99))),
          FormatPercent(result.precision()),
          FormatPercent(result.late_share()),
          predicts ? FormatChange(result.extra_disk_traffic()) : "-",
          predicts ? FormatSize(result.predictor_peak) : "-",
          predicts ? FormatDuration(result.total_predictor_cpu()) : "-"};
}

}  // namespace

std::string ResultsAsJson(const TraceSummary& trace,
                          std::span<const SimResult> results) {
  Json all = Json::array();
  for (const SimResult& result : results) all.push_back(ToJson(trace, result));
  return (results.size() == 1 ? all.front() : all).dump() + "\n";
}

std::string ResultsAsCsv(const TraceSummary& trace,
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

ResultTable TabulateResults(std::span<const SimResult> results) {
  ResultTable table = {
      4,
      {{"Cache", "SSD", "Eviction", "Predictors", "Hits", "Mean ms", "vs none",
        "p99 ms", "Precision", "Late", "Disk reads", "Memory", "CPU"}}};
  for (const SimResult& result : results) table.rows.push_back(RowOf(result));
  if (!AnyHasSsd(results)) {
    for (std::vector<std::string>& row : table.rows) row.erase(row.begin() + 1);
    --table.text_columns;
  }
  return table;
}

ResultTable TabulateEarnings(const SimResult& result) {
  ResultTable table = {1,
                       {{"Predictor", "Prefetched", "Used", "Waiting saved"}}};
  for (const auto& one : result.stats.prefetch.predictors) {
    table.rows.push_back({one.name, FormatSize(ToBytes(Blocks(one.issued))),
                          FormatPercent(Ratio(one.used, one.issued)),
                          absl::StrFormat("%.1f s", one.saved_seconds)});
  }
  return table;
}

std::string DescribeTrace(const TraceSummary& trace) {
  return absl::StrCat(
      FormatCount(trace.reads), " reads (", FormatSize(trace.bytes_read),
      ") and ", FormatCount(trace.writes), " writes (",
      FormatSize(trace.bytes_written), ") over ", FormatDuration(trace.span),
      trace.disks.size() > 1
          ? absl::StrCat(" on ", trace.disks.size(), " disks")
          : "",
      ", in ", trace.format, " format.");
}

std::string DescribeSetting(const SimSetting& setting,
                            std::span<const SimResult> results) {
  std::string text =
      setting.has_instant_disk()
          ? "Simulated on a disk that takes no time"
          : absl::StrCat("Simulated on a disk with ",
                         FormatDuration(setting.disk.positioning),
                         " seeks and ", setting.disk.bytes_per_second / 1e6,
                         " MB/s");
  if (AnyHasSsd(results)) {
    absl::StrAppend(&text, " and an SSD with ",
                    FormatDuration(setting.ssd.latency), " and ",
                    setting.ssd.bytes_per_second / 1e6, " MB/s");
  }
  return absl::StrCat(text, ", one request at a time, ",
                      setting.paced ? "at the trace's pace." : "without gaps.");
}

std::string FormatPercent(std::optional<double> ratio) {
  return ratio ? absl::StrFormat("%.1f%%", 100 * *ratio) : "-";
}

}  // namespace prefetchd
