#ifndef PREFETCHD_PREFETCH_SCORING_YIELD_MODEL_H_
#define PREFETCHD_PREFETCH_SCORING_YIELD_MODEL_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/units.h"
#include "prefetch/api/features.h"

namespace prefetchd {

// Learns the yield of one predictor's proposals: the seeks that one of them
// saves on average, if none of its blocks is cached. Saved transfers count as
// fractions of a seek.
//
// A proposal falls in one cell of each of six tables, and its estimate is the
// product of those cells' factors:
//
//   table 0     by feature 0            (gained + 0.05) / (proposals + 2)
//   tables 1-3  by features 1 to 3      (gained + 4) / (expected + 4)
//   table 4     by family and 16 MiB    the same
//   table 5     by family               the same, over a short memory
//
// `gained` is the seeks that the cell's proposals have saved, so table 0 holds
// a mean yield. `expected` is what the tables before it estimated for those
// same proposals, so each later table corrects the error that they leave. The
// added constants are tuned priors: an empty cell gives 0.025 seeks in table 0,
// and a factor of 1 elsewhere. Old evidence fades as new comes in.
//
// A proposal is counted when it is made, and its gain when that comes, so
// nothing has to wait for a proposal to expire. In between, the estimate errs
// low.
class YieldModel {
 public:
  // One for each feature, one for the zone of the disk, and one for recent
  // results.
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
  // In seeks.
  float Estimate(const Cells& cells) const;

  // `share` is the part of the proposal that was not cached already. Only that
  // part can gain anything, so it counts as that fraction of a proposal.
  void CountProposal(const Cells& cells, float share);
  void CountGain(const Cells& cells, float seeks);

 private:
  struct Cell {
    float gained = 0;    // In seeks.
    float expected = 0;  // In seeks, but in proposals in table 0.
  };

  static float Factor(size_t table, const Cell& cell);

  const uint32_t width_;
  std::vector<Cell> cells_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_SCORING_YIELD_MODEL_H_
