#ifndef PREFETCHD_PREFETCH_SCORING_YIELD_MODEL_H_
#define PREFETCHD_PREFETCH_SCORING_YIELD_MODEL_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/units.h"
#include "prefetch/api/features.h"

namespace prefetchd {

// Learns what one predictor's proposals yield, in seeks saved for each.
//
// The estimate is a product of factors, one from each of several tables. A
// table's cell compares what its proposals have gained with what the tables
// before it expected of them. So a cell without experience changes nothing, and
// the coarser tables answer for it.
//
// A proposal counts when it is made and its gain when that comes, so nothing
// has to wait for a proposal to expire.
class YieldModel {
 public:
  // One for each feature, one for the part of the disk, and one for the moment.
  static constexpr size_t kTables = Features().size() + 2;

  // A proposal's cell in each table.
  using Cells = std::array<uint16_t, kTables>;

  // Each table has `width` cells: a power of two, up to kFeatureValues.
  explicit YieldModel(uint32_t width)
      : width_(width), cells_(kTables * width) {}

  static Bytes MemoryFor(uint32_t width) {
    return Bytes(kTables * width * sizeof(Cell));
  }

  Cells CellsOf(const Features& features, Blocks where) const;
  float Estimate(const Cells& cells) const;

  // `share` is the part of the proposal that was not cached already.
  void CountProposal(const Cells& cells, float share);
  void CountGain(const Cells& cells, float seeks);

 private:
  struct Cell {
    float gained = 0;
    float expected = 0;
  };

  static float Factor(size_t table, const Cell& cell);

  const uint32_t width_;
  std::vector<Cell> cells_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_YIELD_MODEL_H_
