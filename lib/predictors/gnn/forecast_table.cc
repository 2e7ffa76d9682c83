#include "predictors/gnn/forecast_table.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

constexpr int kLengthBits = 16;
constexpr uint64_t kLengthMask = (1 << kLengthBits) - 1;
constexpr uint64_t kChanceMask = 0xff;

uint64_t Mix(uint64_t hash, uint64_t word) {
  constexpr uint64_t kOdd = 0x9e3779b97f4a7c15;
  hash = (hash + word + 1) * kOdd;
  hash = (hash ^ hash >> 32) * kOdd;
  return hash ^ hash >> 32;
}

uint64_t HashOf(DeltaPair pair) { return Mix(Mix(0, pair[0]), pair[1]); }

}  // namespace

size_t ForecastTable::RowsFor(uint32_t classes) {
  constexpr size_t kRowsPerClass = 16;
  constexpr size_t kMostRows = 4096;
  return std::min(std::bit_ceil(classes * kRowsPerClass), kMostRows);
}

void ForecastTable::Publish(DeltaPair after, Forecast forecast) {
  const uint64_t hash = HashOf(after);
  const uint64_t move = static_cast<uint64_t>(forecast.move.delta)
                            << kLengthBits |
                        forecast.move.length;
  const auto chance = static_cast<uint64_t>(forecast.chance * kChanceMask);
  Row& row = rows_[hash & (rows_.size() - 1)];
  row.move.store(move, std::memory_order_relaxed);
  row.check.store((Mix(hash, move) & ~kChanceMask) | chance,
                  std::memory_order_relaxed);
}

std::optional<Forecast> ForecastTable::Find(DeltaPair after) const {
  std::optional<Forecast> found = FindExactly(after);
  if (!found) found = FindExactly({after[0], kAnyDelta});
  return found ? found : FindExactly({kAnyDelta, kAnyDelta});
}

std::optional<Forecast> ForecastTable::FindExactly(DeltaPair after) const {
  const uint64_t hash = HashOf(after);
  const Row& row = rows_[hash & (rows_.size() - 1)];
  const uint64_t move = row.move.load(std::memory_order_relaxed);
  const uint64_t check = row.check.load(std::memory_order_relaxed);
  if ((check ^ Mix(hash, move)) > kChanceMask) return std::nullopt;
  return Forecast{{static_cast<int64_t>(move) >> kLengthBits,
                   static_cast<uint32_t>(move & kLengthMask)},
                  static_cast<float>(check & kChanceMask) / kChanceMask};
}

}  // namespace prefetchd
