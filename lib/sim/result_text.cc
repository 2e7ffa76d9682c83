#include "sim/result_text.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"

namespace prefetchd {

namespace {

bool AnyHasSsd(std::span<const SimResult> results) {
  return std::ranges::any_of(results, [](const SimResult& result) {
    return result.config.ssd_size > Bytes(0);
  });
}

std::string FormatChange(std::optional<double> change) {
  return change ? absl::StrFormat("%+.1f%%", 100 * *change) : "-";
}

const char* DescribePace(Pace pace) {
  switch (pace) {
    case Pace::kTrace:
      return "at the trace's pace";
    case Pace::kTimed:
      return "at the trace's own times";
    case Pace::kNone:
      break;
  }
  return "without gaps";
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

ResultTable TabulateSavings(const SimResult& result) {
  ResultTable table = {1,
                       {{"Predictor", "Prefetched", "Used", "Waiting saved"}}};
  for (const auto& one : result.stats.prefetch.predictors) {
    table.rows.push_back({one.name, FormatSize(ToBytes(Blocks(one.issued))),
                          FormatPercent(Ratio(one.used, one.issued)),
                          absl::StrFormat("%.1f s", one.saved_seconds)});
  }
  return table;
}

std::string DescribeTrace(const TraceProfile& profile) {
  const TraceSummary& trace = profile.summary;
  return absl::StrCat(
      FormatCount(trace.reads), " reads (", FormatSize(trace.bytes_read),
      ") and ", FormatCount(trace.writes), " writes (",
      FormatSize(trace.bytes_written), ") over ", FormatDuration(trace.span),
      profile.has_times ? "" : " (with missing times assumed)",
      trace.disks.size() > 1
          ? absl::StrCat(" on ", trace.disks.size(), " disks")
          : "",
      ", in ", trace.format, " format.");
}

std::string DescribeFootprint(const TraceProfile& trace) {
  return absl::StrCat(
      "It touches ", trace.is_exact ? "" : "about ",
      FormatSize(trace.footprint), ", its footprint.",
      trace.first_read_share
          ? absl::StrCat(
                " First reads, which only prefetching can make hits, are ",
                FormatPercent(trace.first_read_share), " of the blocks read.")
          : "");
}

std::string DescribeSetting(const SimSetting& setting,
                            std::span<const SimResult> results) {
  std::string text = "Simulated on " + DescribeDisk(setting.disk);
  if (AnyHasSsd(results)) {
    absl::StrAppend(&text, " and an SSD with ",
                    FormatDuration(setting.ssd.latency), " and ",
                    setting.ssd.bytes_per_second / 1e6, " MB/s");
  }
  if (!absl::EqualsIgnoreCase(setting.volume.mode.name, kWriteThrough.name)) {
    absl::StrAppend(&text, ", in ", setting.volume.mode.name, " mode");
  }
  if (setting.clients > 1) {
    absl::StrAppend(&text, ", for ", setting.clients, " clients, each with");
  } else {
    text += ",";
  }
  return absl::StrCat(
      text, " ",
      setting.queue_depth == 1
          ? "one request"
          : absl::StrCat("up to ", setting.queue_depth, " requests"),
      " at a time, ", DescribePace(setting.pace), ".");
}

std::string DescribeSize(const SimConfig& config) {
  return absl::StrCat(
      FormatSize(config.cache_size), " of DRAM",
      config.ssd_size > Bytes(0)
          ? absl::StrCat(" and ", FormatSize(config.ssd_size), " of SSD")
          : "");
}

std::vector<std::string> WarningsAbout(std::span<const SimResult> results) {
  std::vector<std::string> warnings;
  for (const SimResult& result : results) {
    if (const uint64_t dropped = result.stats.prefetch.accesses_dropped;
        dropped > 0) {
      warnings.push_back(absl::StrCat(
          PredictorLabel(result.config), " could not learn from ",
          FormatCount(dropped),
          " requests, which came with too little time between them"));
      break;
    }
  }
  if (const Duration lag =
          std::ranges::max_element(results, {}, &SimResult::longest_lag)
              ->longest_lag;
      lag > std::chrono::seconds(1)) {
    warnings.push_back(absl::StrCat(
        "the disk cannot keep up with the trace's times: requests were issued "
        "up to ",
        FormatDuration(lag), " late, which their latency leaves out"));
  }
  return warnings;
}

std::string FormatPercent(std::optional<double> ratio) {
  return ratio ? absl::StrFormat("%.1f%%", 100 * *ratio) : "-";
}

}  // namespace prefetchd
