#include "control/stats_json.h"

#include <array>
#include <chrono>

#include "control/protocol.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

double Microseconds(Duration duration) {
  return std::chrono::duration<double, std::micro>(duration).count();
}

// From a hit in DRAM to a disk in trouble.
constexpr std::array kBucketsInMicroseconds = {
    10,     30,     100,     300,     1'000,     3'000,
    10'000, 30'000, 100'000, 300'000, 1'000'000, 10'000'000};

Json ToJson(const LatencyHistogram& latency) {
  Json buckets = Json::object();
  for (const int limit : kBucketsInMicroseconds) {
    buckets[std::to_string(limit)] =
        latency.CountUpTo(std::chrono::microseconds(limit));
  }
  return {{"count", latency.count()},
          {"mean_us", Microseconds(latency.Mean())},
          {"p50_us", Microseconds(latency.Percentile(50))},
          {"p90_us", Microseconds(latency.Percentile(90))},
          {"p99_us", Microseconds(latency.Percentile(99))},
          {"p999_us", Microseconds(latency.Percentile(99.9))},
          {"max_us", Microseconds(latency.max())},
          {"up_to_us", buckets}};
}

Json ToJson(const HitCounts& counts) {
  return {{"dram", counts.dram},
          {"ssd", counts.ssd},
          {"late", counts.late},
          {"miss", counts.miss}};
}

Json ToJson(const DeviceStats& device) {
  return {{"reads", device.reads},
          {"read_bytes", device.bytes_read.value()},
          {"writes", device.writes},
          {"write_bytes", device.bytes_written.value()},
          {"flushes", device.flushes},
          {"discards", device.discards},
          {"zeroings", device.zeroings},
          {"errors", device.errors}};
}

Json ToJson(const TierUsage& usage) {
  return {{"capacity_bytes", usage.capacity.value()},
          {"used_bytes", usage.used.value()}};
}

Json ToJson(const SsdStats& ssd, const std::string& path) {
  Json json = {{"path", path}, {"failed", ssd.failed}};
  json.update(ToJson(ssd.usage));
  json.update(ToJson(ssd.device));
  json.update({{"block_bytes", ssd.line_size.value()},
               {"dirty_limit_bytes", ssd.dirty_limit.value()},
               {"nearly_clean_bytes", ssd.nearly_clean.value()},
               {"lost_bytes", ssd.lost.value()},
               {"stuck_bytes", ssd.stuck.value()},
               {"unread_bytes", ssd.unread.value()},
               {"written_today_bytes", ssd.written_today.value()},
               {"write_budget_bytes", ssd.write_budget.value()}});
  json["checksum_errors"] = ssd.checksum_errors;
  json["skipped_blocks"] = ssd.blocks_skipped;
  json["slowed_writes"] = ssd.slowed_writes;
  json["slowing_writes"] = ssd.is_slowing_writes;
  return json;
}

Json ToJson(const DriveHealth& drive) {
  return {
      {"model", drive.model},
      {"serial", drive.serial},
      {"firmware", drive.firmware},
      {"has_write_cache", drive.has_write_cache},
      {"write_cache_enabled", drive.write_cache_enabled},
      {"preferred_write_bytes",
       drive.preferred_write ? Json(drive.preferred_write->value()) : Json()},
      {"critical_warning", drive.critical_warning},
      {"warnings", WarningsOf(drive)},
      {"celsius", drive.celsius ? Json(*drive.celsius) : Json()},
      {"percent_used", drive.percent_used},
      {"percent_spare", drive.percent_spare},
      {"written_bytes", drive.written.value()},
      {"power_on_hours", drive.powered_on.count()},
      {"media_errors", drive.media_errors}};
}

Json ToJson(const DeviceHealth& health) {
  Json arrays = Json::array();
  uint64_t missing = 0;
  for (const DegradedArray& array : health.degraded_arrays) {
    arrays.push_back({{"path", array.node},
                      {"members", array.members},
                      {"missing", array.missing},
                      {"rebuilding", array.is_rebuilding}});
    missing += array.missing;
  }
  return {{"longest_wait_seconds", ToSeconds(health.longest_wait)},
          {"stalled", health.longest_wait >= kStallTime},
          {"recent_errors", health.recent_errors},
          {"write_errors", health.write_errors},
          {"degraded_arrays", arrays},
          {"missing_members", missing}};
}

Json PredictorsToJson(const PrefetchStats& prefetch) {
  Json json = Json::object();
  for (const PrefetchStats::OfPredictor& predictor : prefetch.predictors) {
    json[predictor.name] = {{"issued", predictor.issued},
                            {"used", predictor.used},
                            {"late", predictor.late},
                            {"wasted", predictor.wasted},
                            {"memory_bytes", predictor.memory.value()},
                            {"saved_seconds", predictor.saved_seconds},
                            {"resting", predictor.resting}};
  }
  return json;
}

}  // namespace

Json LatenciesToJson(const VolumeStats& stats) {
  return {{"read", ToJson(stats.read_latency)},
          {"write", ToJson(stats.write_latency)},
          {"flush", ToJson(stats.flush_latency)}};
}

Json StatsToJson(const VolumeInfo& info, const VolumeStats& stats) {
  Json json = {{"name", info.name},
               {"protocol", info.protocol},
               {"endpoint", info.endpoint},
               {"link", TextOrNull(info.link)},
               {"mode", info.mode},
               {"detached", info.is_detached},
               {"size_bytes", info.size.value()},
               {"block_bytes", kBlockSize.value()},
               {"uptime_seconds", ToSeconds(info.uptime)}};
  json.update(ToJson(stats.requests));
  // Counted on arrival, as the hits are, so that the two can be compared.
  json["reads"] = stats.reads.total();
  json["read_hits"] = stats.reads.hits();
  json["reads_by_tier"] = ToJson(stats.reads);
  json["blocks_by_tier"] = ToJson(stats.read_blocks);
  json["dirty_bytes"] = stats.ssd ? stats.ssd->dirty.value() : 0;
  json["latency"] = LatenciesToJson(stats);
  json["dram"] = ToJson(stats.dram);
  json["ssd"] = stats.ssd ? ToJson(*stats.ssd, info.cache) : Json();
  if (stats.ssd) {
    json["ssd"].update(ToJson(info.ssd_health));
    json["ssd"]["drive"] = info.drive ? ToJson(*info.drive) : Json();
  }
  json["ssd_missing"] = info.cache_is_missing;
  json["disk"] = {{"path", info.backing}, {"emulated", info.emulated_disk}};
  json["disk"].update(ToJson(stats.disk));
  json["disk"].update(ToJson(info.disk_health));
  json["disk"]["lost_writes"] = stats.has_lost_writes;
  json["ssd_missing_reason"] = TextOrNull(info.cache_error);
  json["disk"]["offline"] = !info.disk_error.empty();
  json["disk"]["offline_reason"] = TextOrNull(info.disk_error);
  json["state_error"] = TextOrNull(info.state_error);
  json["predictors"] = PredictorsToJson(stats.prefetch);
  json["prefetch"] = {
      {"queued", stats.prefetch.queued},
      {"dropped_predictions", stats.prefetch.predictions_dropped},
      {"dropped_accesses", stats.prefetch.accesses_dropped},
      {"budget_bytes", stats.prefetch_budget.capacity.value()},
      {"budget_used_bytes", stats.prefetch_budget.used.value()},
      {"from_ssd",
       {{"issued", stats.read_ahead.issued},
        {"used", stats.read_ahead.used},
        {"late", stats.read_ahead.late},
        {"wasted", stats.read_ahead.wasted}}}};
  json["metrics_url"] = TextOrNull(info.metrics_url);
  json["process"] = {
      {"version", info.process.version},
      {"pid", info.process.pid},
      {"memory_budget_bytes", info.process.memory_budget.value()},
      {"memory_locked", info.process.memory_is_locked},
      {"io_flusher", info.process.is_io_flusher}};
  return json;
}

}  // namespace prefetchd
