#ifndef PREFETCHD_PREDICTORS_BNP_EXTENT_MAP_H_
#define PREFETCHD_PREDICTORS_BNP_EXTENT_MAP_H_

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/units.h"
#include "predictors/bnp/sampler.h"

namespace prefetchd {

// An extent in eight bytes. These sort by address.
struct PackedExtent {
  static constexpr int kLengthBits = 17;
  static constexpr Blocks kLongest{(1 << kLengthBits) - 1};

  // Of a longer extent, the first part.
  static PackedExtent Of(BlockRange extent);

  Blocks begin() const { return Blocks(word >> kLengthBits); }
  Blocks end() const { return begin() + Blocks(word & kLongest.value()); }
  BlockRange range() const { return {begin(), end()}; }
  auto operator<=>(const PackedExtent&) const = default;

  uint64_t word = 0;
};

// In address order, and none overlaps another.
using Extents = std::span<const PackedExtent>;

// What each slice of a sampler's history read, in a fixed amount of memory. The
// *open* slice is the one that the sampler is to get next. For use by one
// thread.
class ExtentMap {
 public:
  ExtentMap(size_t capacity, const Sampler& sampler);
  static Bytes MemoryFor(size_t capacity, uint32_t slices);

  // The most extents that one slice can have.
  static size_t SliceCapacity(size_t capacity);

  // Notes a read of the open slice. Returns whether that has room for more.
  bool Add(BlockRange extent);
  Extents Open();

  // For when the sampler has got the open slice. To make room for the next, the
  // state that takes most forgets its oldest slice, so that a busy state does
  // not crowd out a rare one. Slices that are awaited go last.
  void CloseSlice(absl::FunctionRef<bool(uint64_t slice)> is_awaited);

  // Empty if they have been forgotten. Valid until the map changes.
  Extents ExtentsIn(uint64_t slice) const;

 private:
  // Of a slice's extents in `entries_`.
  struct Place {
    uint32_t first = 0;
    uint32_t size = 0;
  };

  Place& PlaceOf(uint64_t slice) { return places_[slice % places_.size()]; }
  bool ForgetOne(absl::FunctionRef<bool(uint64_t slice)> is_spared);
  void Forget(Place& place);

  const Sampler& sampler_;
  const size_t capacity_;
  const size_t slice_capacity_;
  std::vector<PackedExtent> entries_;  // By slice, and then by address.
  std::vector<Place> places_;
  size_t closed_ = 0;  // The entries that follow are of the open slice.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_EXTENT_MAP_H_
