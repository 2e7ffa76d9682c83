#include "metrics/families.h"

#include <array>
#include <limits>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "control/stats_fields.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using prometheus::ClientMetric;
using prometheus::MetricFamily;
using prometheus::MetricType;
using stats_fields::Json;
using stats_fields::Optional;

struct Metric {
  // After "prefetchd_". A counter's ends in "_total".
  const char* name;
  // A JSON pointer. A * stands for each key there, which becomes `label`.
  const char* source;
  const char* help;
  const char* label = nullptr;
  double scale = 1;
};

constexpr auto kMetrics = std::to_array<Metric>({
    {"size_bytes", "/size_bytes", "The size of the volume."},
    {"uptime_seconds", "/uptime_seconds", "Since the daemon started."},
    {"reads_total", "/reads_by_tier/*",
     "Reads, by where their slowest block was found.", "tier"},
    {"read_blocks_total", "/blocks_by_tier/*",
     "Blocks of 4 KiB that were read, by where they were found.", "tier"},
    {"read_bytes_total", "/read_bytes", "Read by clients."},
    {"writes_total", "/writes", "Writes by clients."},
    {"written_bytes_total", "/write_bytes", "Written by clients."},
    {"flushes_total", "/flushes", "Flushes by clients."},
    {"discards_total", "/discards", "Discards by clients."},
    {"request_errors_total", "/errors", "Requests that failed."},
    {"dirty_bytes", "/dirty_bytes", "On the SSD and not yet on the disk."},
    {"dirty_limit_bytes", "/ssd/dirty_limit_bytes",
     "Beyond this, writes go to the disk."},
    {"lost_bytes", "/ssd/lost_bytes", "Dirty, and unreadable."},
    {"stuck_bytes", "/ssd/stuck_bytes", "Dirty, and refused by the disk."},
    {"slowed_writes_total", "/ssd/slowed_writes",
     "Writes that were delayed or sent to the disk, near the dirty limit."},
    {"disk_offline", "/disk/offline",
     "1 if the disk has dropped off, and is not in use again yet."},
    {"disk_lost_writes", "/disk/lost_writes",
     "1 if the disk has failed a flush over acknowledged writes."},
    {"cache_capacity_bytes", "/*/capacity_bytes", "What a tier can hold.",
     "tier"},
    {"cache_used_bytes", "/*/used_bytes", "What a tier holds.", "tier"},
    {"device_reads_total", "/*/reads", "Reads of a device.", "device"},
    {"device_read_bytes_total", "/*/read_bytes", "Read from a device.",
     "device"},
    {"device_writes_total", "/*/writes", "Writes to a device.", "device"},
    {"device_written_bytes_total", "/*/write_bytes", "Written to a device.",
     "device"},
    {"device_errors_total", "/*/errors", "Operations that a device failed.",
     "device"},
    {"device_write_errors_total", "/*/write_errors",
     "Writes, zeroings and flushes that a device failed.", "device"},
    {"device_recent_errors", "/*/recent_errors",
     "Failed reads and discards. 0 again after ten minutes without one.",
     "device"},
    {"device_longest_wait_seconds", "/*/longest_wait_seconds",
     "The age of a device's oldest request in flight.", "device"},
    {"device_missing_members", "/*/missing_members",
     "Members that the md arrays under a device lack.", "device"},
    {"detached", "/detached",
     "1 if the cache is detached, and requests pass through."},
    {"ssd_missing", "/ssd_missing", "1 if the SSD was not there at the start."},
    {"ssd_failed", "/ssd/failed", "1 if the SSD takes no more writes."},
    {"ssd_checksum_errors_total", "/ssd/checksum_errors",
     "Blocks found damaged."},
    {"ssd_skipped_blocks_total", "/ssd/skipped_blocks",
     "Not cached because the log was behind or the budget spent."},
    {"ssd_written_today_bytes", "/ssd/written_today_bytes",
     "Since midnight UTC."},
    {"ssd_write_budget_bytes", "/ssd/write_budget_bytes",
     "For a day. 0 is no limit."},
    {"nvme_critical_warning", "/ssd/drive/critical_warning",
     "The drive's critical warnings, a bit for each."},
    {"nvme_wear_ratio", "/ssd/drive/percent_used",
     "The share of the rated endurance that is used.", nullptr, 0.01},
    {"nvme_spare_ratio", "/ssd/drive/percent_spare",
     "The share of the spare capacity that is left.", nullptr, 0.01},
    {"nvme_temperature_celsius", "/ssd/drive/celsius",
     "The drive's temperature."},
    {"nvme_media_errors_total", "/ssd/drive/media_errors",
     "In the drive's whole life."},
    {"prefetch_issued_blocks_total", "/predictors/*/issued", "Prefetched.",
     "predictor"},
    {"prefetch_used_blocks_total", "/predictors/*/used",
     "Prefetched, and then read.", "predictor"},
    {"prefetch_late_blocks_total", "/predictors/*/late",
     "Read while the prefetch was still under way.", "predictor"},
    {"prefetch_wasted_blocks_total", "/predictors/*/wasted",
     "Prefetched, and evicted or overwritten unread.", "predictor"},
    {"predictor_saved_seconds", "/predictors/*/saved_seconds",
     "Waiting saved since the start, less that caused. An estimate.",
     "predictor"},
    {"predictor_memory_bytes", "/predictors/*/memory_bytes",
     "A predictor's memory.", "predictor"},
    {"prefetch_budget_bytes", "/prefetch/budget_bytes",
     "What prefetching may add to the disk's reads in 24 hours. 0 is no "
     "limit."},
    {"prefetch_budget_used_bytes", "/prefetch/budget_used_bytes",
     "What it has added in the last 24 hours."},
    {"ssd_unread_bytes", "/ssd/unread_bytes",
     "Prefetched into the SSD, and not read yet."},
    {"ssd_read_ahead_issued_blocks_total", "/prefetch/from_ssd/issued",
     "Read ahead from the SSD into DRAM."},
    {"ssd_read_ahead_used_blocks_total", "/prefetch/from_ssd/used",
     "Read ahead from the SSD, and then read."},
    {"dropped_predictions_total", "/prefetch/dropped_predictions",
     "For lack of room or time."},
    {"dropped_accesses_total", "/prefetch/dropped_accesses",
     "Missed by a learner that lagged."},
    {"memory_budget_bytes", "/process/memory_budget_bytes",
     "The most memory that the daemon will use."},
});

MetricFamily NewFamily(const std::string& name, const char* help,
                       MetricType type) {
  return {absl::StrCat("prefetchd_", name), help, type};
}

MetricFamily Collect(const Metric& metric, const Json& stats) {
  MetricFamily family = NewFamily(metric.name, metric.help,
                                  std::string(metric.name).ends_with("_total")
                                      ? MetricType::Counter
                                      : MetricType::Gauge);
  const auto add = [&](const Json& value,
                       std::vector<ClientMetric::Label> labels) {
    if (!value.is_number() && !value.is_boolean()) return;
    ClientMetric& sample = family.metric.emplace_back();
    sample.label = std::move(labels);
    sample.gauge.value = sample.counter.value =
        value.is_boolean() ? static_cast<double>(value.get<bool>())
                           : value.get<double>() * metric.scale;
  };
  if (metric.label == nullptr) {
    add(Optional(stats, metric.source), {});
    return family;
  }
  const std::pair<std::string, std::string> around =
      absl::StrSplit(metric.source, "/*");
  const Json members = Optional(stats, around.first.c_str());
  for (const auto& [key, member] : members.items()) {
    add(Optional(member, around.second.c_str()), {{metric.label, key}});
  }
  return family;
}

MetricFamily Latencies(const Json& stats) {
  constexpr double kMicroseconds = 1e6;
  MetricFamily family = NewFamily("request_duration_seconds",
                                  "How long requests took, inside the daemon.",
                                  MetricType::Histogram);
  for (const auto& [op, latency] : stats.at("latency").items()) {
    ClientMetric& sample = family.metric.emplace_back();
    sample.label = {{"op", op}};
    ClientMetric::Histogram& histogram = sample.histogram;
    histogram.sample_count = latency.at("count").get<uint64_t>();
    histogram.sample_sum = stats_fields::Number(latency, "count") *
                           stats_fields::Number(latency, "mean_us") /
                           kMicroseconds;
    for (const auto& [limit, count] : latency.at("up_to_us").items()) {
      histogram.bucket.push_back(
          {count.get<uint64_t>(), std::stod(limit) / kMicroseconds});
    }
    histogram.bucket.push_back(
        {histogram.sample_count, std::numeric_limits<double>::infinity()});
  }
  return family;
}

MetricFamily Info(const Json& stats) {
  MetricFamily family = NewFamily(
      "info", "Always 1; the labels describe the volume.", MetricType::Gauge);
  ClientMetric& sample = family.metric.emplace_back();
  sample.gauge.value = 1;
  for (const auto& [label, source] : {std::pair("version", "/process/version"),
                                      {"mode", "/mode"},
                                      {"protocol", "/protocol"},
                                      {"disk", "/disk/path"},
                                      {"ssd", "/ssd/path"}}) {
    const Json value = Optional(stats, source);
    if (value.is_string()) sample.label.push_back({label, value});
  }
  return family;
}

}  // namespace

std::vector<MetricFamily> MetricsFrom(const Json& stats) {
  const auto collect = [&] {
    std::vector<MetricFamily> families = {Info(stats), Latencies(stats)};
    for (const Metric& metric : kMetrics) {
      MetricFamily family = Collect(metric, stats);
      if (!family.metric.empty()) families.push_back(std::move(family));
    }
    for (MetricFamily& family : families) {
      for (ClientMetric& sample : family.metric) {
        sample.label.insert(sample.label.begin(), {"volume", stats.at("name")});
      }
    }
    return families;
  };
  return stats_fields::Checked(collect).value_or(std::vector<MetricFamily>());
}

}  // namespace prefetchd
