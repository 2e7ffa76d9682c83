#include "control/stats_baseline.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>
#include <utility>

#include "control/stats_json.h"

namespace prefetchd {

namespace {

using Json = StatsBaseline::Json;

// A number under one of these keys is a count, at whatever depth.
constexpr auto kCounts = std::to_array<std::string_view>({"reads",
                                                          "read_bytes",
                                                          "read_hits",
                                                          "writes",
                                                          "write_bytes",
                                                          "flushes",
                                                          "discards",
                                                          "zeroings",
                                                          "errors",
                                                          "dram",
                                                          "ssd",
                                                          "late",
                                                          "miss",
                                                          "checksum_errors",
                                                          "skipped_blocks",
                                                          "slowed_writes",
                                                          "issued",
                                                          "used",
                                                          "wasted",
                                                          "saved_seconds",
                                                          "dropped_predictions",
                                                          "dropped_accesses"});

// NOLINTNEXTLINE(misc-no-recursion): the statistics are three levels deep.
void SubtractCounts(const Json& earlier, Json& now) {
  // A predictor that was taken out and put back has started again by itself.
  if (now.value("issued", uint64_t{0}) < earlier.value("issued", uint64_t{0})) {
    return;
  }
  for (const auto& [key, value] : now.items()) {
    const auto old = earlier.find(key);
    if (old == earlier.end()) continue;
    if (value.is_object() && old->is_object()) SubtractCounts(*old, value);
    if (!value.is_number() || std::ranges::count(kCounts, key) == 0) continue;
    if (value.is_number_float()) {
      value = value.get<double>() - old->get<double>();
    } else {
      const auto count = value.get<uint64_t>();
      value = count - std::min(count, old->get<uint64_t>());
    }
  }
}

}  // namespace

StatsBaseline::StatsBaseline(Json totals, VolumeStats stats)
    : totals_(std::move(totals)), stats_(std::move(stats)) {}

Json StatsBaseline::Subtract(Json totals, VolumeStats stats) const {
  SubtractCounts(totals_, totals);
  stats.read_latency = stats.read_latency.Since(stats_.read_latency);
  stats.write_latency = stats.write_latency.Since(stats_.write_latency);
  stats.flush_latency = stats.flush_latency.Since(stats_.flush_latency);
  totals["latency"] = LatenciesToJson(stats);
  totals["seconds_since_reset"] = totals.value("uptime_seconds", 0.0) -
                                  totals_.value("uptime_seconds", 0.0);
  return totals;
}

}  // namespace prefetchd
