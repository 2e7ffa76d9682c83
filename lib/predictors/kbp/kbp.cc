#include "predictors/kbp/kbp.h"

#include <chrono>
#include <memory>
#include <optional>

#include "base/block_map.h"
#include "prefetch/api/association.h"

namespace prefetchd {

namespace {

// A tree's reads are a few disk reads away.
constexpr std::chrono::milliseconds kLifetime(250);

uint32_t TagOf(Blocks start) { return ~static_cast<uint32_t>(start.value()); }

std::optional<Amp> ReadaheadFor(const KbpOptions& options) {
  if (!options.sequential_filter || !options.readahead) return std::nullopt;
  return Amp(options.amp);
}

PredictorFactory Configure(OptionReader& reader, KbpOptions options) {
  reader.Count("window", options.window, 1, 13);
  reader.Count("edge_threshold", options.edge_threshold, 0, 255);
  reader.Count("min_truss", options.min_truss, 2, options.window + 1);
  reader.Count("prefetch_list", options.prefetch_list, 1,
               AssociationTable::kMaxWidth);
  reader.Count("trigger_max", options.trigger_max, 1, 1'000'000);
  reader.Count("interval", options.interval, 10, 1'000'000'000);
  reader.Fraction("decay_ratio", options.decay_ratio);
  reader.Either("promote", options.promote, "off", "on");
  if (options.sequential_filter) {
    reader.Size("max_head", options.max_head, kBlockSize, MiB(2));
    reader.Size("max_degree", options.amp.max_degree, KiB(16), MiB(8));
    reader.Count("streams", options.amp.streams, 1, 1024);
    reader.Either("readahead", options.readahead, "off", "on");
  }
  return [options](Bytes memory) {
    return std::make_unique<Kbp>(memory, options);
  };
}

}  // namespace

Kbp::Kbp(Bytes memory, const KbpOptions& options)
    : options_(options),
      readahead_(ReadaheadFor(options)),
      tuner_(options),
      proposed_(memory / Bytes(64 * sizeof(uint32_t))),
      filter_(options.amp, options.max_head),
      trees_((memory - FixedMemory()) * 2 / 5, options.prefetch_list),
      miner_(options, (memory - FixedMemory()) * 3 / 5, trees_),
      memory_(FixedMemory() + trees_.memory() + miner_.memory()) {}

Bytes Kbp::FixedMemory() const {
  return (readahead_ ? readahead_->memory() : Bytes(0)) + filter_.memory() +
         Bytes(proposed_.size() * sizeof(uint32_t));
}

void Kbp::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write) return;
  if (readahead_) readahead_->Observe(access, sink);
  const Blocks start = access.extent.begin;
  const bool proposed = TakeProposed(start);
  if (access.outcome == Outcome::kMiss) {
    const AssociationTable::Row tree = trees_.Find(start);
    if (tree.size > 0) tuner_.NoteMissInGraph();
    Prefetch(tree, access.time, sink);
  } else {
    ++tally_.hits;
    if (proposed && access.outcome != Outcome::kHit) {
      ++tally_.used;
      tuner_.NoteUsedPrefetch();
    }
    if (++hits_since_prefetch_ >= tuner_.trigger()) {
      hits_since_prefetch_ = 0;
      Prefetch(trees_.Find(start), access.time, sink);
    }
  }
  if (++tally_.reads == options_.interval) EndInterval();
}

void Kbp::OnEvictedUnused(Blocks block) {
  if (TakeProposed(block)) ++tally_.wasted;
  if (readahead_) readahead_->OnEvictedUnused(block);
}

void Kbp::Prefetch(const AssociationTable::Row& tree, Time now,
                   PredictionSink& sink) {
  for (const uint64_t word : tree.words()) {
    const Association next = Association::Unpack(word);
    SlotOf(next.extent.begin) = TagOf(next.extent.begin);
    sink.Propose({.extent = next.extent,
                  .confidence = next.confidence,
                  .deadline = now + kLifetime,
                  .promotes = options_.promote});
  }
}

uint32_t& Kbp::SlotOf(Blocks start) {
  return proposed_[HashBlock(start, proposed_.size())];
}

bool Kbp::TakeProposed(Blocks start) {
  uint32_t& slot = SlotOf(start);
  if (slot != TagOf(start)) return false;
  slot = 0;
  return true;
}

void Kbp::EndInterval() {
  KbpTuner::Interval interval = {static_cast<double>(tally_.hits) /
                                 tally_.reads};
  if (const uint32_t settled = tally_.used + tally_.wasted; settled > 0) {
    interval.used_ratio = static_cast<double>(tally_.used) / settled;
  }
  tally_ = {};
  const KbpTuner::Decay decay = tuner_.EndInterval(interval);
  if (decay == KbpTuner::Decay::kStartSuccessor) start_due_ = true;
  if (decay == KbpTuner::Decay::kSwitchToSuccessor) switch_due_ = true;
}

void Kbp::Learn(std::span<const Access> accesses, PredictionSink& /*sink*/) {
  if (switch_due_.exchange(false)) miner_.SwitchToSuccessor();
  if (start_due_.exchange(false)) miner_.StartSuccessor();
  for (const Access& access : accesses) {
    if (!access.NeedsPredicting()) continue;
    const std::optional<BlockRange> passed =
        options_.sequential_filter ? filter_.Add(access) : access.extent;
    if (passed) miner_.Record(*passed);
  }
}

PredictorFactory ConfigureKbp(OptionReader& reader) {
  return Configure(reader, {});
}

PredictorFactory ConfigureKtruss(OptionReader& reader) {
  return Configure(reader, {.sequential_filter = false});
}

}  // namespace prefetchd
