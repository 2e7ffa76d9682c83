#include "predictors/mithril/miner.h"

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <optional>

#include "prefetch/api/association.h"

namespace prefetchd {

namespace {

// Mithril estimates no probability. These only rank its two kinds of
// association, in the one queue, around a stream that has just begun.
constexpr float kStrongConfidence = 0.6F;
constexpr float kWeakConfidence = 0.3F;
constexpr float kWeakening = 0.1F;

}  // namespace

MithrilMiner::MithrilMiner(const MithrilOptions& options, Bytes budget,
                           AssociationTable& associations)
    : options_(options),
      associations_(associations),
      recording_(budget - MiningMemory(options), options.min_support - 1),
      mining_(options.mining_rows, options.max_support) {
  ready_.reserve(options.mining_rows);
}

Bytes MithrilMiner::MiningMemory(const MithrilOptions& options) {
  return TimestampTable::MemoryFor(options.mining_rows, options.max_support) +
         Bytes(options.mining_rows * sizeof(Row));
}

Bytes MithrilMiner::memory() const {
  return recording_.memory() + MiningMemory(options_);
}

void MithrilMiner::Record(BlockRange extent, Time now) {
  ++clock_;
  if (const std::optional<Row> ready = mining_.Find(extent.begin)) {
    mining_.Stamp(*ready, extent, clock_);
  } else {
    const std::span<const uint32_t> recorded =
        recording_.Stamp(extent.begin, clock_);
    if (!recorded.empty()) MakeReady(recorded, extent, now);
  }
  if (ready_.size() == options_.mining_rows ||
      (ready_.size() > 1 && now >= mining_due_)) {
    Mine();
  }
}

void MithrilMiner::MakeReady(std::span<const uint32_t> recorded,
                             BlockRange extent, Time now) {
  if (ready_.empty()) mining_due_ = now + options_.mining_interval;
  const Row row = mining_.Add(extent.begin);
  for (const uint32_t timestamp : recorded)
    mining_.Stamp(row, extent, timestamp);
  mining_.Stamp(row, extent, clock_);
  ready_.push_back(row);
}

void MithrilMiner::Mine() {
  for (const Row row : ready_) mining_.Erase(row);
  std::erase_if(ready_, [&](Row row) {
    return mining_.CountOf(row) > options_.max_support;
  });
  std::ranges::sort(ready_, std::greater(),
                    [&](Row row) { return clock_ - mining_.FirstOf(row); });
  for (size_t i = 0; i < ready_.size(); ++i) {
    AssociateWithLater(ready_[i], std::span(ready_).subspan(i + 1));
  }
  for (const Row row : ready_) CarryOver(row);
  ready_.clear();
}

// A request starts again from its last timestamp. If it started from nothing,
// two that were once recorded unequally often would stay out of step for ever.
void MithrilMiner::CarryOver(Row mined) {
  const auto age = static_cast<uint16_t>(
      clock_ - mining_.LowBitsOf(mined, mining_.CountOf(mined) - 1));
  recording_.Stamp(mining_.ExtentOf(mined).begin, clock_ - age);
}

// Keeps the nearest associated request, and any that is strongly associated.
void MithrilMiner::AssociateWithLater(Row row, std::span<const Row> later) {
  bool found = false;
  for (const Row other : later) {
    if (mining_.FirstOf(other) - mining_.FirstOf(row) > options_.lookahead) {
      break;
    }
    const Strength strength = Compare(row, other);
    const bool strong = strength == Strength::kStrong;
    if (strong || (strength == Strength::kWeak && !found)) {
      Publish(mining_.ExtentOf(row).begin, mining_.ExtentOf(other), strong);
      found = true;
    }
  }
  if (!found) Weaken(mining_.ExtentOf(row).begin);
}

MithrilMiner::Strength MithrilMiner::Compare(Row first, Row second) const {
  if (mining_.CountOf(first) != mining_.CountOf(second)) return Strength::kNone;
  Strength strength = Strength::kWeak;
  for (uint32_t i = 0; i < mining_.CountOf(first); ++i) {
    const uint32_t distance = std::abs(static_cast<int16_t>(
        mining_.LowBitsOf(first, i) - mining_.LowBitsOf(second, i)));
    if (distance > options_.lookahead) return Strength::kNone;
    if (distance == 1) strength = Strength::kStrong;
  }
  return strength;
}

// Associations that mining no longer bears out fade. Otherwise those that arise
// by chance would pile up until every request had some.
void MithrilMiner::Weaken(Blocks key) {
  const AssociationTable::Row before = associations_.Find(key);
  if (before.size == 0) return;
  AssociationTable::Row after;
  for (const uint64_t word : before.words()) {
    Association old = Association::Unpack(word);
    old.confidence -= kWeakening;
    if (old.confidence > kWeakening / 2) after.Append(old.Pack());
  }
  associations_.Put(key, after);
}

// Replaces an association with the same start, or else the oldest.
void MithrilMiner::Publish(Blocks key, BlockRange extent, bool strong) {
  const AssociationTable::Row before = associations_.Find(key);
  AssociationTable::Row after;
  after.Append(
      Association{extent, strong ? kStrongConfidence : kWeakConfidence, strong}
          .Pack());
  for (const uint64_t word : before.words()) {
    if (after.size < associations_.width() &&
        Association::Unpack(word).extent.begin != extent.begin) {
      after.Append(word);
    }
  }
  associations_.Put(key, after);
}

}  // namespace prefetchd
