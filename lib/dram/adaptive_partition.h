#ifndef PREFETCHD_DRAM_ADAPTIVE_PARTITION_H_
#define PREFETCHD_DRAM_ADAPTIVE_PARTITION_H_

#include <array>
#include <cstdint>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// Divides DRAM between unread prefetches and blocks that have been used, and
// puts a price on it. It remembers a sample of what each side evicted last.
// Having to read one of those again is what more room would have saved that
// side, and moves the border in its favour.
class AdaptivePartition {
 public:
  enum Side : uint8_t { kUsed, kUnread };

  explicit AdaptivePartition(uint32_t capacity);

  static Bytes memory();

  void NoteEviction(Side side, Blocks block);

  // The block is being read from the disk, and that costs `seeks`.
  void NoteReturn(Side side, Blocks block, float seeks);

  // How many blocks the unread prefetches may take.
  uint32_t unread_limit() const { return static_cast<uint32_t>(unread_limit_); }

  // The seeks that it costs the others if one more block stays in DRAM while
  // one is evicted.
  float price() const { return regret_ / 2 / window_ / (evictions_ + window_); }

 private:
  struct Ghost {
    uint32_t tag = 0;
    uint32_t stamp = 0;  // Its side's count of evictions.
  };

  Ghost* GhostOf(Side side, Blocks block);

  const float capacity_;
  const float window_;     // How many evictions of a side are remembered.
  const uint32_t stride_;  // One block in this many is.
  std::array<std::vector<Ghost>, 2> ghosts_;
  std::array<uint32_t, 2> stamps_{};
  float unread_limit_;
  // Both fade together.
  float regret_ = 0;
  float evictions_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DRAM_ADAPTIVE_PARTITION_H_
