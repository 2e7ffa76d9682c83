#include "predictors/bnp/preloader.h"

#include <algorithm>
#include <chrono>
#include <cstdint>

namespace prefetchd {

namespace {

constexpr std::chrono::milliseconds kInterval(100);
constexpr std::chrono::milliseconds kSeekTime(8);
constexpr std::chrono::microseconds kBlockTime(20);
constexpr std::chrono::seconds kLifetime(5);
constexpr Blocks kLongestProposal = WholeBlocks(MiB(1));

constexpr size_t kEvictionsKept = 256;

// A plan stops when one of this many blocks is lost. A few losses may be of
// blocks that were preloaded for the job's last run, and left unread.
constexpr uint64_t kBlocksPerLoss = 8;

Duration DiskTime(BlockRange extent) {
  return kSeekTime + kBlockTime * static_cast<int64_t>(extent.size().value());
}

}  // namespace

Preloader::Preloader(size_t capacity) : evicted_(kEvictionsKept) {
  extents_.reserve(capacity);
}

Bytes Preloader::MemoryFor(size_t capacity) {
  return Bytes(kEvictionsKept * sizeof(Blocks) +
               capacity * sizeof(PackedExtent));
}

Duration Preloader::TimeFor(Extents extents) {
  Duration time(0);
  for (const PackedExtent extent : extents) time += DiskTime(extent.range());
  return time;
}

void Preloader::NoteMiss(BlockRange extent) {
  if (due() && disk_busy_ < kInterval) {
    disk_busy_ = std::min<Duration>(disk_busy_ + DiskTime(extent), kInterval);
  }
}

void Preloader::Start(const Plan& plan, float confidence, Time now,
                      Time deadline) {
  extents_.clear();
  plan.ForEachExtent([&](BlockRange extent) {
    while (!extent.empty() && extents_.size() < extents_.capacity()) {
      extents_.push_back(PackedExtent::Of(extent));
      extent.begin = extents_.back().end();
    }
  });
  next_ = 0;
  reached_ = proposed_ = lost_ = Blocks(0);
  confidence_ = confidence;
  due_ = std::max(due_, now);
  deadline_ = deadline;
}

std::optional<Time> Preloader::due() const {
  if (next_ == extents_.size()) return std::nullopt;
  return due_;
}

void Preloader::Continue(Time now, PredictionSink& sink) {
  if (now < due().value_or(Time::max())) return;
  if (IsLosingBlocks() || now > deadline_) next_ = extents_.size();
  while (next_ < extents_.size() && disk_busy_ < kInterval) {
    const BlockRange extent = extents_[next_].range();
    const BlockRange part = extent.Intersect(
        BlockRange::At(std::max(extent.begin, reached_), kLongestProposal));
    sink.Propose({.extent = part,
                  .confidence = confidence_,
                  .deadline = now + kLifetime,
                  .horizon = Horizon::kLater});
    disk_busy_ += DiskTime(part);
    proposed_ += part.size();
    reached_ = part.end;
    if (part.end == extent.end) ++next_;
  }
  disk_busy_ = std::max(disk_busy_ - kInterval, Duration(0));
  due_ = now + kInterval;
}

// Whether the cache gives up this plan's earlier blocks for its later ones.
bool Preloader::IsLosingBlocks() {
  while (const std::optional<Blocks> block = evicted_.TryPop()) {
    const auto extent =
        std::ranges::upper_bound(extents_, *block, {}, &PackedExtent::end);
    if (*block < reached_ && extent != extents_.end() &&
        extent->begin() <= *block) {
      ++lost_;
    }
  }
  return lost_ * kBlocksPerLoss > proposed_;
}

}  // namespace prefetchd
