#ifndef PREFETCHD_SSD_CLEANER_DIRTY_REGIONS_H_
#define PREFETCHD_SSD_CLEANER_DIRTY_REGIONS_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// One bit for each region of the disk, set if it may have dirty lines. The
// index is a hash table, so this is how the cleaner finds them in address
// order. A region is 1 MiB, or larger on a disk of more than 16 TiB.
class DirtyRegions {
 public:
  static constexpr Bytes kLeastRegion = MiB(1);
  static constexpr Bytes kMostMemory = MiB(2);

  explicit DirtyRegions(Blocks disk_end)
      : end_(disk_end),
        region_(std::max(
            WholeBlocks(kLeastRegion),
            Blocks(std::bit_ceil(
                disk_end.value() / (kMostMemory.value() * 8 + 1) + 1)))),
        words_(disk_end.RoundUp(region_ * kWordBits) / (region_ * kWordBits)) {}

  void Mark(Blocks block) { WordOf(block) |= BitOf(block); }

  // Returns the rest of the first marked region from `from` on, or nothing. If
  // that is all of the region, its mark is cleared: the caller must mark again
  // whatever it leaves dirty there.
  BlockRange Take(Blocks from) {
    Blocks start = from.RoundDown(region_);
    while (start < end_ && (WordOf(start) & BitOf(start)) == 0) {
      start +=
          WordOf(start) == 0 ? region_ * (kWordBits - IndexOf(start)) : region_;
    }
    if (std::max(start, from) >= end_) return {};
    if (start >= from) WordOf(start) &= ~BitOf(start);
    return {std::max(start, from), std::min(start + region_, end_)};
  }

 private:
  static constexpr uint64_t kWordBits = 64;

  uint64_t IndexOf(Blocks block) const { return block / region_ % kWordBits; }
  uint64_t BitOf(Blocks block) const { return uint64_t{1} << IndexOf(block); }
  uint64_t& WordOf(Blocks block) { return words_[block / region_ / kWordBits]; }

  const Blocks end_;
  const Blocks region_;
  std::vector<uint64_t> words_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_CLEANER_DIRTY_REGIONS_H_
