#ifndef PREFETCHD_PREDICTORS_REGIONS_VISIT_COUNTS_H_
#define PREFETCHD_PREDICTORS_REGIONS_VISIT_COUNTS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// How often the aligned regions of the disk have been visited, at several
// scales. Old visits fade. When the table is full, the regions with the fewest
// visits are forgotten.
class VisitCounts {
 public:
  // Each is four times the one before: from 256 KiB to 1 GiB.
  static constexpr size_t kScales = 7;
  static constexpr Blocks SizeOf(size_t scale) {
    return Blocks(uint64_t{64} << (2 * scale));
  }

  explicit VisitCounts(Bytes budget);

  Bytes memory() const { return Bytes(cells_.size() * sizeof(Cell)); }

  void Add(Blocks block);

  // The part of all visits that went to the region around `block`.
  float ShareOf(size_t scale, Blocks block) const;

  // Whether that region's count has grown by much since this last said so.
  bool TakeNews(size_t scale, Blocks block);

 private:
  struct Cell {
    uint32_t tag = 0;  // 0 if vacant.
    float count = 0;
    float reported = 0;  // The count when TakeNews last returned true.
  };

  static uint32_t TagOf(size_t scale, Blocks block);
  size_t SetOf(uint32_t tag) const;
  // The index of its cell, or the size of the table.
  size_t Find(uint32_t tag) const;

  std::vector<Cell> cells_;
  // What the next visit adds. Raising it fades all counts without touching any.
  float weight_ = 1;
  float total_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_REGIONS_VISIT_COUNTS_H_
