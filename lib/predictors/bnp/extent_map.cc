#include "predictors/bnp/extent_map.h"

#include <algorithm>
#include <array>
#include <limits>

namespace prefetchd {

PackedExtent PackedExtent::Of(BlockRange extent) {
  return {extent.begin.value() << kLengthBits |
          std::min(extent.size(), kLongest).value()};
}

ExtentMap::ExtentMap(size_t capacity, const Sampler& sampler)
    : sampler_(sampler),
      capacity_(capacity),
      slice_capacity_(SliceCapacity(capacity)),
      places_(sampler.shape().slices) {
  entries_.reserve(capacity);
}

Bytes ExtentMap::MemoryFor(size_t capacity, uint32_t slices) {
  return Bytes(capacity * sizeof(PackedExtent) + slices * sizeof(Place));
}

size_t ExtentMap::SliceCapacity(size_t capacity) {
  constexpr size_t kSlicesThatFit = 16;
  constexpr size_t kMost = 1 << 15;
  return std::min(capacity / kSlicesThatFit, kMost);
}

bool ExtentMap::Add(BlockRange extent) {
  const auto used = [&] { return entries_.size() - closed_; };
  while (!extent.empty() && used() < slice_capacity_) {
    entries_.push_back(PackedExtent::Of(extent));
    extent.begin = entries_.back().end();
  }
  // Merging must free a good part, or it would soon be needed again.
  return used() < slice_capacity_ || Open().size() < slice_capacity_ * 3 / 4;
}

Extents ExtentMap::Open() {
  const std::span<PackedExtent> open = std::span(entries_).subspan(closed_);
  std::ranges::sort(open);
  size_t kept = 0;
  for (const PackedExtent entry : open) {
    BlockRange rest = entry.range();
    if (kept > 0 && open[kept - 1].end() >= rest.begin) {
      PackedExtent& last = open[kept - 1];
      last = PackedExtent::Of({last.begin(), std::max(last.end(), rest.end)});
      rest.begin = std::min(last.end(), rest.end);
    }
    if (!rest.empty()) open[kept++] = PackedExtent::Of(rest);
  }
  entries_.resize(closed_ + kept);
  return open.first(kept);
}

void ExtentMap::CloseSlice(absl::FunctionRef<bool(uint64_t)> is_awaited) {
  const size_t size = Open().size();
  // The new slice takes the place of one that has left the history.
  Place& place = PlaceOf(sampler_.end() - 1);
  Forget(place);
  place = {static_cast<uint32_t>(entries_.size() - size),
           static_cast<uint32_t>(size)};
  while (entries_.size() + slice_capacity_ > capacity_) {
    if (!ForgetOne(is_awaited)) ForgetOne([](uint64_t) { return false; });
  }
  closed_ = entries_.size();
}

// Returns whether any slice could be forgotten.
bool ExtentMap::ForgetOne(absl::FunctionRef<bool(uint64_t)> is_spared) {
  struct Share {
    size_t size = 0;
    uint64_t oldest = 0;
  };
  std::array<Share, std::numeric_limits<StateId>::max()> shares{};
  for (uint64_t slice = sampler_.end(); slice-- > sampler_.begin();) {
    if (PlaceOf(slice).size == 0 || is_spared(slice)) continue;
    Share& share = shares[sampler_.StateOf(slice)];
    share = {share.size + PlaceOf(slice).size, slice};
  }
  const Share largest = std::ranges::max(shares, {}, &Share::size);
  if (largest.size > 0) Forget(PlaceOf(largest.oldest));
  return largest.size > 0;
}

void ExtentMap::Forget(Place& place) {
  if (place.size == 0) return;
  const auto first = entries_.begin() + place.first;
  entries_.erase(first, first + place.size);
  for (Place& other : places_) {
    if (other.size > 0 && other.first > place.first) other.first -= place.size;
  }
  place = {};
}

Extents ExtentMap::ExtentsIn(uint64_t slice) const {
  if (slice < sampler_.begin()) return {};
  const Place place = places_[slice % places_.size()];
  return Extents(entries_).subspan(place.first, place.size);
}

}  // namespace prefetchd
