#include "predictors/bnp/run_index.h"

#include <algorithm>
#include <chrono>
#include <span>

namespace prefetchd {

namespace {

// One extent in common may be chance.
constexpr uint8_t kLeastShared = 2;

// How far a run may be from a whole day or week ago.
constexpr std::chrono::minutes kCalendarTolerance(30);

// Keeps the hash set sparse, so that most look-ups end at their first cell.
constexpr size_t kCellsPerKey = 4;

// Never 0, which marks an empty cell.
uint32_t KeyOf(PackedExtent extent) {
  return std::max(static_cast<uint32_t>(extent.begin().value()), 1U);
}

// The cell that holds the key, or else the empty one where it belongs.
uint32_t& CellFor(std::span<uint32_t> cells, uint32_t key) {
  constexpr uint32_t kOdd = 0x9e3779b1;
  size_t cell = uint64_t{key * kOdd} * cells.size() >> 32;
  while (cells[cell] != 0 && cells[cell] != key) {
    if (++cell == cells.size()) cell = 0;
  }
  return cells[cell];
}

}  // namespace

RunIndex::RunIndex(uint32_t slices, size_t most_extents)
    : slices_(slices),
      keys_(most_extents * kCellsPerKey + 1),
      shared_(slices) {}

Bytes RunIndex::MemoryFor(uint32_t slices, size_t most_extents) {
  return Bytes(slices * (sizeof(Slice) + sizeof(uint8_t)) +
               (most_extents * kCellsPerKey + 1) * sizeof(uint32_t));
}

void RunIndex::Append(const Slice& slice) {
  slices_[end_++ % slices_.size()] = slice;
}

RunIndex::Likeness RunIndex::Append(Time start, Extents extents) {
  const uint64_t index = end_;
  Append({start});
  Slice& slice = slices_[index % slices_.size()];
  const uint8_t most = CountShared(extents);
  slice.sampled = static_cast<uint8_t>(std::min(extents.size(), kSampleSize));
  for (size_t i = 0; i < slice.sampled; ++i) {
    slice.sample[i] = KeyOf(extents[i * extents.size() / slice.sampled]);
  }
  if (most == 0) return {};

  // Blocks that are read all the time make any two slices a little alike, so an
  // earlier run must share at least half as much as the best.
  const auto least = std::max(std::min(kLeastShared, slice.sampled),
                              static_cast<uint8_t>((most + 1) / 2));
  size_t runs = 0;
  for (uint64_t other = index; other-- > begin() && runs < kRunsKept;) {
    if (shared_[other % shared_.size()] < least) continue;
    slice.runs[runs++] = static_cast<uint16_t>(index - other);
  }
  if (runs == 0) return {};
  std::optional<Duration> lag = LagNear(std::chrono::days(1), least);
  if (!lag) lag = LagNear(std::chrono::weeks(1), least);
  return {2 * most >= slice.sampled, lag};
}

// Fills `shared_`, and returns its largest value.
uint8_t RunIndex::CountShared(Extents extents) {
  const std::span<uint32_t> cells =
      std::span(keys_).first(extents.size() * kCellsPerKey + 1);
  std::ranges::fill(cells, 0);
  for (const PackedExtent extent : extents) {
    CellFor(cells, KeyOf(extent)) = KeyOf(extent);
  }
  uint8_t most = 0;
  for (uint64_t other = begin(); other < end_; ++other) {
    const auto shared = static_cast<uint8_t>(std::ranges::count_if(
        std::span(At(other).sample).first(At(other).sampled),
        [&](uint32_t key) { return CellFor(cells, key) != 0; }));
    shared_[other % shared_.size()] = shared;
    most = std::max(most, shared);
  }
  return most;
}

// Of the newest slice's earlier runs but the latest, that nearest to `period`.
std::optional<Duration> RunIndex::LagNear(Duration period,
                                          uint8_t least_shared) const {
  const Slice& newest = At(end_ - 1);
  std::optional<Duration> best;
  Duration least_error = kCalendarTolerance;
  for (uint64_t other = begin(); other + newest.runs[0] < end_ - 1; ++other) {
    if (shared_[other % shared_.size()] < least_shared) continue;
    const Duration lag = newest.start - At(other).start;
    if (std::chrono::abs(lag - period) > least_error) continue;
    least_error = std::chrono::abs(lag - period);
    best = lag;
  }
  return best;
}

std::optional<uint64_t> RunIndex::EarlierRun(uint64_t slice,
                                             size_t number) const {
  if (slice < begin() || number >= kRunsKept) return std::nullopt;
  const uint16_t back = At(slice).runs[number];
  if (back == 0 || back > slice - begin()) return std::nullopt;
  return slice - back;
}

void RunIndex::ShiftTimes(Duration by) {
  for (Slice& slice : slices_) slice.start += by;
}

}  // namespace prefetchd
