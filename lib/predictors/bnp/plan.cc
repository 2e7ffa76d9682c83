#include "predictors/bnp/plan.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>
#include <span>

namespace prefetchd {

namespace {

Blocks BlocksInCommon(Extents extents, BlockRange range) {
  Blocks common;
  for (auto extent = std::ranges::upper_bound(extents, range.begin, {},
                                              &PackedExtent::end);
       extent != extents.end() && extent->begin() < range.end; ++extent) {
    common += range.Intersect(extent->range()).size();
  }
  return common;
}

}  // namespace

Plan::Plan(const ExtentMap& map, const RunIndex& index, uint64_t slice,
           float min_chance)
    : map_(map), runs_{map.ExtentsIn(slice)} {
  for (size_t i = 0; const auto run = index.EarlierRun(slice, i); ++i) {
    runs_[i + 1] = map.ExtentsIn(*run);
  }
  std::array<size_t, kMostRuns + 1> pieces{};  // By how many slices read them.
  ForEachPiece([&](BlockRange, size_t readers) { ++pieces[readers]; });
  const std::span<const size_t> repeated = std::span(pieces).subspan(2);
  const size_t repeats =
      std::accumulate(repeated.begin(), repeated.end(), size_t{0});
  if (repeats == 0) return;

  // A run may be cut into several slices, so the runs are counted by how often
  // a block that recurs is typically read.
  const auto runs = std::ranges::max_element(repeated) - repeated.begin() + 2;
  least_readers_ =
      static_cast<size_t>(std::ceil(min_chance * static_cast<float>(runs)));
  // If much was read only once, that was other work at the same time.
  least_readers_ =
      std::max<size_t>(least_readers_, pieces[1] > repeats ? 2 : 1);
}

// Cuts the addresses wherever an extent of any run begins or ends.
void Plan::ForEachPiece(
    absl::FunctionRef<void(BlockRange, size_t)> visit) const {
  constexpr Blocks kNever(std::numeric_limits<uint64_t>::max());
  std::array<Extents, kMostRuns> left = runs_;
  for (Blocks from; from != kNever;) {
    Blocks to = kNever;
    size_t readers = 0;
    for (Extents& run : left) {
      if (!run.empty() && run.front().end() <= from) run = run.subspan(1);
      if (run.empty()) continue;
      const bool inside = run.front().begin() <= from;
      readers += inside ? 1 : 0;
      to = std::min(to, inside ? run.front().end() : run.front().begin());
    }
    if (readers > 0) visit({from, to}, readers);
    from = to;
  }
}

void Plan::ForEachExtent(absl::FunctionRef<void(BlockRange)> visit) const {
  BlockRange extent;
  ForEachPiece([&](BlockRange piece, size_t readers) {
    if (readers < least_readers_) return;
    if (piece.begin != extent.end) {
      if (!extent.empty()) visit(extent);
      extent.begin = piece.begin;
    }
    extent.end = piece.end;
  });
  if (!extent.empty()) visit(extent);
}

// In any one of the slices.
Blocks Plan::MostReadOf(BlockRange extent, SliceRange slices) const {
  Blocks most;
  for (uint64_t slice = slices.begin;
       slice < slices.end && most < extent.size(); ++slice) {
    most = std::max(most, BlocksInCommon(map_.ExtentsIn(slice), extent));
  }
  return most;
}

float Plan::ShareNewlyRead(SliceRange before, SliceRange during) const {
  float read = 0;
  float extents = 0;
  ForEachExtent([&](BlockRange extent) {
    Blocks fresh = MostReadOf(extent, during);
    if (fresh > Blocks(0)) fresh -= std::min(fresh, MostReadOf(extent, before));
    read += static_cast<float>(fresh.value()) /
            static_cast<float>(extent.size().value());
    ++extents;
  });
  return read / std::max(extents, 1.0F);
}

}  // namespace prefetchd
