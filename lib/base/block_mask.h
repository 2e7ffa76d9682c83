#ifndef PREFETCHD_BASE_BLOCK_MASK_H_
#define PREFETCHD_BASE_BLOCK_MASK_H_

#include <bit>
#include <cstdint>

#include "base/units.h"

namespace prefetchd {

// Some of 64 consecutive blocks. The lowest bit stands for the first, which is
// called the origin.
using BlockMask = uint64_t;

inline constexpr Blocks kMaskSpan(64);
inline constexpr BlockMask kAllBlocks = ~BlockMask{0};

// As much of `blocks` as a mask at `origin` reaches.
constexpr BlockMask MaskOf(BlockRange blocks, Blocks origin) {
  const BlockRange part = blocks.Intersect(BlockRange::At(origin, kMaskSpan));
  if (part.empty()) return 0;
  return kAllBlocks >> (kMaskSpan - part.size()).value()
                           << (part.begin - origin).value();
}

// Calls `visit(position)` for each block of the mask, in order.
template <typename Visitor>
void ForEachBit(BlockMask mask, const Visitor& visit) {
  for (; mask != 0; mask &= mask - 1) {
    visit(static_cast<uint32_t>(std::countr_zero(mask)));
  }
}

// Calls `visit(origin, mask)` for each aligned span that `blocks` touches.
template <typename Visitor>
void ForEachSpan(BlockRange blocks, const Visitor& visit) {
  for (Blocks origin = blocks.begin.RoundDown(kMaskSpan); origin < blocks.end;
       origin += kMaskSpan) {
    visit(origin, MaskOf(blocks, origin));
  }
}

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_BLOCK_MASK_H_
