#include "dram/displaced_blocks.h"

#include <algorithm>

#include "base/block_map.h"

namespace prefetchd {

namespace {

// An entry has 16 bits: 6 for the age, and 10 for a tag that is never 0. So
// about one look-up in 1,000 matches the wrong block. The age wraps after 64 /
// 16 = 4 times the cache's size, by when most entries have been overwritten.
// Finer ages would wrap sooner, and make old entries look new.
constexpr uint32_t kAges = 64;
constexpr uint32_t kAgesPerCache = 16;
constexpr uint32_t kTags = 1023;

// Four bytes for each block of the cache. With fewer entries, more displaced
// blocks are overwritten before they are read again.
constexpr size_t kEntriesPerBlock = 2;

size_t EntriesFor(uint32_t capacity) {
  return std::min<size_t>(size_t{capacity} * kEntriesPerBlock, ~0U);
}

uint32_t TagOf(Blocks block) {
  return static_cast<uint32_t>(block.value() % kTags) + 1;
}

}  // namespace

DisplacedBlocks::DisplacedBlocks(uint32_t capacity)
    : blocks_per_age_(capacity / kAgesPerCache + 1),
      entries_(EntriesFor(capacity)) {}

Bytes DisplacedBlocks::MemoryFor(uint32_t capacity) {
  return Bytes(EntriesFor(capacity) * sizeof(uint16_t));
}

uint16_t& DisplacedBlocks::EntryOf(Blocks block) {
  return entries_[HashBlock(block, entries_.size())];
}

void DisplacedBlocks::Add(Blocks block) {
  if (++in_this_age_ >= blocks_per_age_) {
    in_this_age_ = 0;
    age_ = (age_ + 1) % kAges;
  }
  EntryOf(block) = static_cast<uint16_t>(TagOf(block) * kAges + age_);
}

bool DisplacedBlocks::Take(Blocks block, uint32_t room) {
  uint16_t& entry = EntryOf(block);
  if (entry / kAges != TagOf(block)) return false;
  const uint32_t ages = (age_ - entry) % kAges;
  entry = 0;
  if (ages * blocks_per_age_ >= room) return false;
  // Its place is free again.
  in_this_age_ = std::max(in_this_age_ - 1, -blocks_per_age_);
  return true;
}

}  // namespace prefetchd
