#ifndef PREFETCHD_PREDICTORS_BNP_PLAN_H_
#define PREFETCHD_PREDICTORS_BNP_PLAN_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "base/units.h"
#include "predictors/bnp/extent_map.h"
#include "predictors/bnp/run_index.h"

namespace prefetchd {

using SliceRange = Range<uint64_t>;

// What a job is expected to read, going by one slice and its earlier runs. It
// is a view of the map, and is valid until that changes.
class Plan {
 public:
  // It has the blocks that at least `min_chance` of the runs read.
  Plan(const ExtentMap& map, const RunIndex& index, uint64_t slice,
       float min_chance);

  // In address order.
  void ForEachExtent(absl::FunctionRef<void(BlockRange)> visit) const;

  // The share of an extent that was read in `during` and not in `before`, on
  // average over the plan. 0 if the plan is empty.
  float ShareNewlyRead(SliceRange before, SliceRange during) const;

  // The same for what was read in `slices` at all.
  float ShareRead(SliceRange slices) const {
    return ShareNewlyRead({}, slices);
  }

 private:
  static constexpr size_t kMostRuns = RunIndex::kRunsKept + 1;

  Blocks MostReadOf(BlockRange extent, SliceRange slices) const;
  void ForEachPiece(
      absl::FunctionRef<void(BlockRange, size_t readers)> visit) const;

  const ExtentMap& map_;
  std::array<Extents, kMostRuns> runs_;
  size_t least_readers_ = 1;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_PLAN_H_
