#include "predictors/regions/visit_counts.h"

#include <algorithm>
#include <span>

#include "base/block_map.h"

namespace prefetchd {

namespace {

constexpr size_t kWays = 4;

// A visit fades to 1 / e in this many more: some minutes of a busy disk. Tuned:
// fewer leave large regions too little evidence, and more keep loading where a
// workload used to be.
constexpr float kVisitsRemembered = 32768;

// Counts are scaled back long before a float overflows.
constexpr float kLargestWeight = 1e9F;

// A region is news again when its count has grown by this factor, so that the
// times that it is looked over grow only as the logarithm of its visits.
constexpr float kGrowth = 1.3F;

}  // namespace

VisitCounts::VisitCounts(Bytes budget)
    : cells_(std::max(budget.value() / sizeof(Cell) / kWays, size_t{1}) *
             kWays) {}

// Regions that are 128 TiB apart may share a count.
uint32_t VisitCounts::TagOf(size_t scale, Blocks block) {
  return static_cast<uint32_t>(block / SizeOf(scale) * (kScales + 1) + scale +
                               1);
}

size_t VisitCounts::SetOf(uint32_t tag) const {
  return HashBlock(Blocks(tag), cells_.size() / kWays) * kWays;
}

size_t VisitCounts::Find(uint32_t tag) const {
  const size_t first = SetOf(tag);
  for (size_t i = first; i < first + kWays; ++i) {
    if (cells_[i].tag == tag) return i;
  }
  return cells_.size();
}

void VisitCounts::Add(Blocks block) {
  for (size_t scale = 0; scale < kScales; ++scale) {
    const uint32_t tag = TagOf(scale, block);
    const auto set = std::span(cells_).subspan(SetOf(tag), kWays);
    auto cell = std::ranges::find(set, tag, &Cell::tag);
    if (cell == set.end()) {
      cell = std::ranges::min_element(set, {}, &Cell::count);
      *cell = {.tag = tag};
    }
    cell->count += weight_;
  }
  total_ += weight_;
  weight_ *= 1 + 1 / kVisitsRemembered;
  if (weight_ < kLargestWeight) return;

  for (Cell& cell : cells_) {
    // Arithmetic on denormal numbers is slow.
    cell = cell.count < 1
               ? Cell()
               : Cell{cell.tag, cell.count / weight_,
                      cell.reported < 1 ? 0 : cell.reported / weight_};
  }
  total_ /= weight_;
  weight_ = 1;
}

float VisitCounts::ShareOf(size_t scale, Blocks block) const {
  const size_t index = Find(TagOf(scale, block));
  return index < cells_.size() ? cells_[index].count / total_ : 0;
}

bool VisitCounts::TakeNews(size_t scale, Blocks block) {
  const size_t index = Find(TagOf(scale, block));
  if (index == cells_.size()) return false;
  Cell& cell = cells_[index];
  if (cell.count < cell.reported * kGrowth) return false;
  cell.reported = cell.count;
  return true;
}

}  // namespace prefetchd
