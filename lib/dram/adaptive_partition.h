#ifndef PREFETCHD_DRAM_ADAPTIVE_PARTITION_H_
#define PREFETCHD_DRAM_ADAPTIVE_PARTITION_H_

#include <array>
#include <cstdint>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// Divides DRAM between unread prefetches and blocks that have been used, and
// puts a price on its space.
//
// As in ARC, each side has a ghost list: the addresses of the blocks that it
// evicted last, here as many as a quarter of the cache. A ghost hit, which is a
// disk read of such a block, would not have happened if that side had been so
// much larger. It moves the border in that side's favour: by 16 blocks for each
// seek that it costs the used side, and by 32 for the unread side. Both steps
// are tuned. The unread side starts with a quarter of DRAM, and each side keeps
// at least a sixteenth.
//
// The lists have a fixed size, so in a large cache they follow only a sample of
// the addresses, and each result is scaled up to match.
class AdaptivePartition {
 public:
  enum Side : uint8_t { kUsed, kUnread };

  // `capacity` is in blocks.
  explicit AdaptivePartition(uint32_t capacity);

  static Bytes memory();

  void NoteEviction(Side side, Blocks block);

  // The block is being read from the disk, and that costs `seeks`. It counts if
  // the block is in the ghost list of `side`.
  void NoteReturn(Side side, Blocks block, float seeks);

  // How many blocks the unread prefetches may take.
  uint32_t unread_limit() const { return static_cast<uint32_t>(unread_limit_); }

  // What one block of DRAM saves, in seeks for each eviction that it is held
  // through.
  //
  // Say that the ghost hits of both sides cost S seeks during the last E
  // evictions, and that each list covers W blocks. Then W more blocks would
  // have saved a side S / 2 on average, and one more block S / 2 / W. For each
  // eviction, that is
  //
  //   price = S / 2 / W / (E + W)
  //
  // The W added to E keeps the price finite and low while there have been few
  // evictions. The border moves towards the side with more ghost hits, which
  // evens the two out, so one price serves for both.
  float price() const {
    return ghost_seeks_ / 2 / window_ / (evictions_ + window_);
  }

 private:
  struct Ghost {
    uint32_t tag = 0;
    uint32_t stamp = 0;  // Its side's count of evictions.
  };

  // Null if the block is not in the sample.
  Ghost* GhostOf(Side side, Blocks block);

  const float capacity_;
  const float window_;     // W: how many evictions of a side are remembered.
  const uint32_t stride_;  // One address in this many is sampled.
  std::array<std::vector<Ghost>, 2> ghosts_;
  std::array<uint32_t, 2> stamps_{};
  float unread_limit_;
  // S and E. They fade together, which keeps their ratio.
  float ghost_seeks_ = 0;
  float evictions_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DRAM_ADAPTIVE_PARTITION_H_
