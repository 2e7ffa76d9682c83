#include "prefetch/scoring/yield_model.h"

#include <algorithm>

#include "base/block_map.h"

namespace prefetchd {

namespace {

constexpr Blocks kZone = WholeBlocks(MiB(16));

// How much evidence each table's cells hold before the old fades.
constexpr std::array<float, YieldModel::kTables> kMemory = {1000, 200, 200,
                                                            200,  32,  16};

// An untried kind of proposal is expected to yield little.
constexpr float kFirstYield = 0.025F;
constexpr float kFirstYieldWeight = 2;

// The evidence that it takes to move a later factor half way from 1.
constexpr float kDoubt = 4;

}  // namespace

YieldModel::Cells YieldModel::CellsOf(const Features& features,
                                      Blocks where) const {
  Cells cells{};
  size_t table = 0;
  const auto choose = [&](uint64_t key) {
    cells[table] = static_cast<uint16_t>(table * width_ + (key & (width_ - 1)));
    ++table;
  };
  const uint64_t family = features[0] % kFamilies;
  for (const uint16_t feature : features) choose(feature);
  choose(HashBlock(Blocks(where / kZone * kFamilies + family), width_));
  choose(family);
  return cells;
}

float YieldModel::Factor(size_t table, const Cell& cell) {
  if (table > 0) return (cell.gained + kDoubt) / (cell.expected + kDoubt);
  return (cell.gained + kFirstYield * kFirstYieldWeight) /
         (cell.expected + kFirstYieldWeight);
}

float YieldModel::Estimate(const Cells& cells) const {
  float estimate = 1;
  for (size_t table = 0; table < kTables; ++table) {
    estimate *= Factor(table, cells_[cells[table]]);
  }
  return estimate;
}

void YieldModel::CountProposal(const Cells& cells, float share) {
  float expected = share;
  for (size_t table = 0; table < kTables; ++table) {
    Cell& cell = cells_[cells[table]];
    const float factor = Factor(table, cell);
    cell.expected += expected;
    expected *= factor;

    const float evidence = std::max(cell.gained, cell.expected);
    if (evidence <= kMemory[table]) continue;
    const float fade = kMemory[table] / evidence;
    // Arithmetic on denormal numbers is slow.
    constexpr float kLeast = 1e-6F;
    cell = {std::max(cell.gained * fade, kLeast),
            std::max(cell.expected * fade, kLeast)};
  }
}

void YieldModel::CountGain(const Cells& cells, float seeks) {
  for (const uint16_t cell : cells) cells_[cell].gained += seeks;
}

}  // namespace prefetchd
