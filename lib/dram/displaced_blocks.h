#ifndef PREFETCHD_DRAM_DISPLACED_BLOCKS_H_
#define PREFETCHD_DRAM_DISPLACED_BLOCKS_H_

#include <cstdint>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// Remembers, roughly, which blocks DRAM would still hold if unread prefetches
// took no room in it: if they take n blocks, the last n used blocks that were
// evicted. PrefetchAccounting credits no saving for bringing one of those back,
// and counts a miss on one as a loss.
//
// It is a hash table in which a collision overwrites, so it forgets some
// blocks. In place of an order, an entry has an age: a clock that ticks each
// time that a sixteenth of the cache has been added.
class DisplacedBlocks {
 public:
  explicit DisplacedBlocks(uint32_t capacity);

  static Bytes MemoryFor(uint32_t capacity);

  // Call when a block that has been used is evicted.
  void Add(Blocks block);

  // Forgets the block, and returns whether it was among the last `room` added.
  bool Take(Blocks block, uint32_t room);

 private:
  uint16_t& EntryOf(Blocks block);

  const int64_t blocks_per_age_;
  std::vector<uint16_t> entries_;  // A tag and an age, or 0.
  int64_t in_this_age_ = 0;
  uint32_t age_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DRAM_DISPLACED_BLOCKS_H_
