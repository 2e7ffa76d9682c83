#include "sim/simulated_volume.h"

#include <optional>

#include "base/status_macros.h"
#include "ssd/format/new_cache.h"

namespace prefetchd {

namespace {

absl::StatusOr<Superblock> PlanSsd(Bytes size) {
  return PlanCache(size, {kMaxVolumeSize}, {1, 1});
}

VolumeOptions OptionsFor(const SimSetting& setting, const SimConfig& config) {
  VolumeOptions options = setting.volume;
  options.dram = config.cache_size;
  options.eviction = config.eviction;
  options.content = Content::kAllZero;
  return options;
}

}  // namespace

SimulatedVolume::SimulatedVolume(VirtualLoop& loop, const SimSetting& setting,
                                 const SimConfig& config)
    : loop_(loop),
      options_(OptionsFor(setting, config)),
      medium_(kMaxVolumeSize),
      disk_(loop.executor(), medium_, setting.disk),
      ssd_(loop.executor(), config.ssd_size, setting.ssd) {}

Bytes SimulatedVolume::MemoryFor(const SimSetting& setting,
                                 const SimConfig& config) {
  const VolumeOptions options = OptionsFor(setting, config);
  const absl::StatusOr<Superblock> ssd = PlanSsd(config.ssd_size);
  // The log's tables and summaries stay in memory too.
  const Bytes metadata = config.ssd_size / 100;
  return Volume::OverheadFor(
             options, ssd.ok() ? std::optional(ssd->log) : std::nullopt) -
         options.max_loading + metadata;
}

absl::Status SimulatedVolume::Open(PrefetchEngine& engine, Bytes dram) {
  options_.dram = dram;
  std::optional<LogContent> content;
  std::optional<CacheDevice> cache;
  if (const Bytes size = ssd_.geometry().size; size > Bytes(0)) {
    ASSIGN_OR_RETURN(const Superblock superblock, PlanSsd(size));
    RETURN_IF_ERROR(loop_.Run(FormatCache(ssd_, superblock)));
    cache.emplace(CacheDevice{ssd_, content.emplace(superblock), host_});
  }
  volume_ = std::make_unique<Volume>(loop_.executor(), disk_, cache, engine,
                                     options_);
  return absl::OkStatus();
}

}  // namespace prefetchd
