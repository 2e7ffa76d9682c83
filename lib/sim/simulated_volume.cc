#include "sim/simulated_volume.h"

#include <optional>

#include "base/status_macros.h"
#include "ssd/format/new_cache.h"
#include "ssd/log/log_writer.h"
#include "ssd/prefetch_wear.h"

namespace prefetchd {

namespace {

absl::StatusOr<Superblock> PlanSsd(Bytes size, Bytes extent = kMaxVolumeSize) {
  return PlanCache(size, {extent.RoundUp(kMaxLineSize)}, {1, 1});
}

VolumeOptions OptionsFor(const SimSetting& setting, const SimConfig& config) {
  VolumeOptions options = setting.volume;
  options.dram = config.cache_size;
  options.eviction = config.eviction;
  options.content = Content::kAllZero;
  if (config.is_uncached) options.mode = kPassThrough;
  return options;
}

// How far the log's head can be ahead of what the SSD has been sent.
uint32_t SegmentsInMemory(const LogLayout& log) {
  return static_cast<uint32_t>(LogWriter::MemoryFor(log) / log.segment_size()) +
         2;
}

// The part of `log` that needs an index. A log that gets near to full has its
// segments reclaimed, and needs all.
LogLayout IndexedPart(LogLayout log, std::optional<uint64_t> most_slots) {
  if (!most_slots) return log;
  const uint64_t segments =
      *most_slots / log.segment_slots + 2 + SegmentsInMemory(log);
  if (segments < log.segments / 4 * 3) {
    log.segments = static_cast<uint32_t>(segments);
  }
  return log;
}

// Clients' lines take up to `setting.most_log_slots`, at two slots each.
// PrefetchWear bounds the prefetched lines by those.
std::optional<uint64_t> MostLogSlots(const SimSetting& setting,
                                     const SimConfig& config) {
  if (!setting.most_log_slots || config.predictors.empty()) {
    return setting.most_log_slots;
  }
  const uint64_t prefetched =
      WholeBlocks(PrefetchWear::kFirstGrant).value() +
      *setting.most_log_slots / 2 * (PrefetchWear::kGrantPerByte + 2);
  return *setting.most_log_slots + prefetched;
}

}  // namespace

SimulatedVolume::SimulatedVolume(VirtualLoop& loop, const SimSetting& setting,
                                 const SimConfig& config)
    : loop_(loop),
      options_(OptionsFor(setting, config)),
      most_log_slots_(MostLogSlots(setting, config)),
      extent_(setting.extent),
      medium_(kMaxVolumeSize),
      disk_(loop.executor(), medium_, setting.disk),
      ssd_(loop.executor(), config.ssd_size, setting.ssd) {}

std::optional<LogLayout> SimulatedVolume::LogOf(const SimConfig& config) {
  const absl::StatusOr<Superblock> ssd = PlanSsd(config.ssd_size);
  return ssd.ok() ? std::optional(ssd->log) : std::nullopt;
}

Bytes SimulatedVolume::MemoryFor(const SimSetting& setting,
                                 const SimConfig& config) {
  const VolumeOptions options = OptionsFor(setting, config);
  std::optional<LogLayout> log = LogOf(config);
  if (log) log = IndexedPart(*log, MostLogSlots(setting, config));
  // The log's tables and summaries stay in memory too.
  const Bytes metadata = log ? kBlockSize * log->slots() / 100 : Bytes(0);
  return Volume::OverheadFor(options, log) - options.max_loading + metadata;
}

absl::Status SimulatedVolume::Open(PrefetchEngine& engine, Bytes dram) {
  options_.dram = dram;
  std::optional<LogContent> content;
  std::optional<CacheDevice> cache;
  if (const Bytes size = ssd_.geometry().size; size > Bytes(0)) {
    ASSIGN_OR_RETURN(const Superblock superblock, PlanSsd(size, extent_));
    RETURN_IF_ERROR(loop_.Run(FormatCache(ssd_, superblock)));
    const LogLayout& log = superblock.log;
    Superblock indexed = superblock;
    indexed.log = IndexedPart(log, most_log_slots_);
    content.emplace(indexed).superblock = superblock;
    if (indexed.log != log) {
      ssd_.LimitWrites(log.offset +
                       log.segment_size() *
                           (indexed.log.segments - SegmentsInMemory(log)));
    }
    cache.emplace(CacheDevice{ssd_, *content, host_});
  }
  volume_ = std::make_unique<Volume>(loop_.executor(), disk_, cache, engine,
                                     options_);
  return absl::OkStatus();
}

absl::Status SimulatedVolume::CheckLogFitted() const {
  if (!ssd_.has_refused_write()) return absl::OkStatus();
  return absl::InternalError(
      "the SSD was written more than the trace accounts for; give a smaller "
      "--ssd_size");
}

}  // namespace prefetchd
