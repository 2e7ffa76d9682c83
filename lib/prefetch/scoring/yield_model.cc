#include "prefetch/scoring/yield_model.h"

#include <algorithm>

#include "base/block_map.h"

namespace prefetchd {

namespace {

// The part of the disk that shares one correction. Tuned: smaller zones see too
// few proposals to learn from, and larger ones mix files that are read
// differently.
constexpr Blocks kZone = WholeBlocks(MiB(16));

// For each table, the most that a cell's `gained` or `expected` may reach.
// Beyond it both are scaled down, which keeps their ratio and forgets old
// results. Tuned: more is steadier, and less follows a change sooner. The
// features are to learn what lasts, and the last two tables what is local or
// passing.
constexpr std::array<float, YieldModel::kTables> kMostEvidence = {
    1000, 200, 200, 200, 32, 16};

// The prior of table 0: an empty cell acts as if it had seen kFirstYieldWeight
// proposals that each saved kFirstYield seeks. Tuned: a high yield fetches
// untried kinds of proposal on trust, and a low one waits for the samples to
// prove them.
constexpr float kFirstYield = 0.025F;
constexpr float kFirstYieldWeight = 2;

// The prior of the later tables. With g gained, e expected and k for this
// constant,
//
//   (g + k) / (e + k) = 1 + (g / e - 1) * e / (e + k)
//
// so a factor is half way from 1 to the observed ratio when e = k. Tuned: with
// much less, a few lucky reads multiply up through five tables, and with much
// more the tables with a short memory can hardly move.
constexpr float kPriorSeeks = 4;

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
  if (table > 0) {
    return (cell.gained + kPriorSeeks) / (cell.expected + kPriorSeeks);
  }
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
    if (evidence <= kMostEvidence[table]) continue;
    const float fade = kMostEvidence[table] / evidence;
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
