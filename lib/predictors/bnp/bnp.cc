#include "predictors/bnp/bnp.h"

#include <algorithm>
#include <chrono>
#include <memory>

#include "predictors/bnp/decoder.h"

namespace prefetchd {

namespace {

// A read counts once for each block, up to this many.
constexpr Blocks kMostCounted(16);

constexpr size_t kDecodedSlices = 8;
constexpr size_t kSlicesResampled = 128;  // For each new one.

// Preloads are fed to the queue at the pace of a hard disk, less what misses
// take of it, so that they neither fill the queue nor expire there.
constexpr std::chrono::milliseconds kPreloadInterval(100);
constexpr std::chrono::milliseconds kSeekTime(8);
constexpr std::chrono::microseconds kBlockTime(20);
constexpr std::chrono::seconds kLifetime(5);
constexpr Blocks kLongestPreload = WholeBlocks(MiB(1));

// Any guess about the next few reads is more urgent than a preload.
constexpr float kConfidenceScale = 0.1F;

// A new state is trusted with one plan. A wrong one then costs no more disk
// time until its plans are seen to come true.
constexpr float kFirstTrust = 0.5F;
constexpr float kLeastTrust = 0.4F;

constexpr size_t kEvictionsKept = 256;
constexpr size_t kExtentGranule = 64;

Duration DiskTime(BlockRange extent) {
  return kSeekTime + kBlockTime * static_cast<int64_t>(extent.size().value());
}

Bytes ModelMemory(ModelShape shape) {
  return Sampler::MemoryFor(shape) +
         Bytes(sizeof(Bnp) + kEvictionsKept * sizeof(Blocks) +
               (kDecodedSlices + 1) * shape.bins * sizeof(BinCount));
}

// Leaves the extents at least a third of the memory.
BnpOptions FittedTo(Bytes memory, BnpOptions options) {
  ModelShape& shape = options.shape;
  while (ModelMemory(shape) > memory * 2 / 3 &&
         shape.states + shape.slices > 4) {
    shape.states = static_cast<uint8_t>(std::max(shape.states * 7 / 8, 2));
    shape.slices = std::max(shape.slices * 7 / 8, 2U);
  }
  return options;
}

// More extents than this would make each slice slow to close.
size_t ExtentsThatFit(Bytes memory) {
  constexpr size_t kMostExtents = 1 << 22;
  return std::min(
      memory / ExtentMap::MemoryFor(kExtentGranule) * kExtentGranule,
      kMostExtents);
}

}  // namespace

Bnp::Bnp(Bytes memory, const BnpOptions& options)
    : options_(FittedTo(memory, options)),
      extent_capacity_(ExtentsThatFit(memory - ModelMemory(options_.shape))),
      evicted_(kEvictionsKept),
      sampler_(options_.shape),
      extents_(extent_capacity_, sampler_),
      counts_(options_.shape.bins),
      recent_(kDecodedSlices * counts_.size()) {
  trust_.fill(kFirstTrust);
}

Bytes Bnp::memory() const {
  return ModelMemory(options_.shape) + ExtentMap::MemoryFor(extent_capacity_);
}

void Bnp::Learn(std::span<const Access> accesses, PredictionSink& /*sink*/) {
  for (const Access& access : accesses) {
    if (slice_end_ && access.time >= *slice_end_) CloseSlice(access.time);
    if (access.is_write) continue;
    if (access.outcome == Outcome::kMiss) {
      disk_busy_ = std::min<Duration>(disk_busy_ + DiskTime(access.extent),
                                      kPreloadInterval);
    }
    // What the cache holds by itself needs no preloading.
    if (access.outcome != Outcome::kHit) Count(access);
  }
}

// A slice opens with a read. Idle time is thus no state of its own, which would
// only ever predict more idle time, and a job is cut in the same places on
// every run.
void Bnp::Count(const Access& read) {
  if (!slice_end_) {
    slice_end_ = read.time + std::chrono::seconds(options_.slice_seconds);
  }
  // The bins cover the addresses that have been read so far.
  while (read.extent.begin / bin_size_ >= counts_.size()) {
    bin_size_ = bin_size_ * 2;
    sampler_.MergeBins();
    MergeNeighbours(counts_);
  }
  BinCount& count = counts_[read.extent.begin / bin_size_];
  count = CappedSum(count, std::min(read.extent.size(), kMostCounted).value());
  extents_.Add(read.extent);
}

void Bnp::CloseSlice(Time now) {
  if (!plan_.empty()) {
    float& trust = trust_[planned_state_];
    trust = (trust + extents_.ShareRead(plan_)) / 2;
  }
  // The forecast comes first. Once learned, a slice that is a little unlike its
  // kind may be a state of its own, of which no successor is known.
  std::optional<StateForecast> forecast;
  if (sampler_.size() > 0) {
    const size_t bins = counts_.size();
    const size_t earlier = std::min(sampler_.size(), kDecodedSlices - 1);
    const std::span<BinCount> rows =
        std::span(recent_).first((earlier + 1) * bins);
    for (size_t i = 0; i < earlier; ++i) {
      sampler_.CountsOf(sampler_.end() - earlier + i, rows.subspan(i * bins));
    }
    std::ranges::copy(counts_, rows.last(bins).begin());
    forecast = ForecastState(sampler_, rows);
  }
  plan_ = {};
  if (forecast) {
    // What the current state reads has just been read.
    planned_state_ = forecast->next == forecast->current
                         ? forecast->next_other.value_or(forecast->next)
                         : forecast->next;
    plan_ = extents_.ExtentsOf(planned_state_, options_.min_chance);
  }
  planned_ = trust_[planned_state_] < kLeastTrust ? plan_.size() : 0;
  part_planned_ = Blocks(0);
  preload_due_ = now;

  sampler_.Append(counts_);
  extents_.CloseSlice();
  sampler_.Sweep(kSlicesResampled);
  for (StateId state = 0; state < options_.shape.states; ++state) {
    if (sampler_.counts().slices_in(state) == 0) trust_[state] = kFirstTrust;
  }
  std::ranges::fill(counts_, 0);
  slice_end_.reset();
}

std::optional<Time> Bnp::alarm() const {
  if (planned_ == plan_.size()) return slice_end_;
  return std::min(preload_due_, slice_end_.value_or(Time::max()));
}

void Bnp::OnAlarm(Time now, PredictionSink& sink) {
  if (slice_end_ && now >= *slice_end_) CloseSlice(now);
  if (now >= preload_due_) Preload(now, sink);
}

void Bnp::Preload(Time now, PredictionSink& sink) {
  // The cache has no room for more, and would give up the likelier for it.
  if (HasLostPreload()) planned_ = plan_.size();
  while (planned_ < plan_.size() && disk_busy_ < kPreloadInterval) {
    const auto& [extent, chance] = plan_[planned_];
    const BlockRange part = extent.Intersect(
        BlockRange::At(extent.begin + part_planned_, kLongestPreload));
    sink.Propose({part, chance * kConfidenceScale, now + kLifetime});
    disk_busy_ += DiskTime(part);
    part_planned_ += part.size();
    if (part.end == extent.end) {
      ++planned_;
      part_planned_ = Blocks(0);
    }
  }
  disk_busy_ = std::max(disk_busy_ - kPreloadInterval, Duration(0));
  preload_due_ = now + kPreloadInterval;
}

// Whether a block of this plan, and not of an earlier, has been evicted unread.
bool Bnp::HasLostPreload() {
  // The oldest preloads go first, so only the newest report matters.
  std::optional<Blocks> newest;
  while (const std::optional<Blocks> block = evicted_.TryPop()) newest = block;
  if (!newest || planned_ == plan_.size()) return false;
  return BlockRange::At(plan_[planned_].extent.begin, part_planned_)
             .Contains(*newest) ||
         std::ranges::any_of(plan_.first(planned_), [&](const auto& likely) {
           return likely.extent.Contains(*newest);
         });
}

PredictorFactory ConfigureBnp(OptionReader& reader) {
  BnpOptions options;
  reader.Count("slice_seconds", options.slice_seconds, 1, 86400);
  reader.Count("bins", options.shape.bins, 2, ModelShape::kMaxBins);
  reader.Count("history", options.shape.slices, 2, ModelShape::kMaxSlices);
  uint32_t states = options.shape.states;
  reader.Count("max_states", states, 2, 255);
  options.shape.states = static_cast<uint8_t>(states);
  reader.Fraction("min_chance", options.min_chance);
  return [options](Bytes memory) {
    return std::make_unique<Bnp>(memory, options);
  };
}

}  // namespace prefetchd
