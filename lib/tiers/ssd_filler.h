#ifndef PREFETCHD_TIERS_SSD_FILLER_H_
#define PREFETCHD_TIERS_SSD_FILLER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/units.h"
#include "dram/dram_tier.h"
#include "ssd/ssd_tier.h"

namespace prefetchd {

// Whether the blocks of a request are worth the SSD's space and wear.
enum class Admission : uint8_t { kDramOnly, kDramAndSsd };

// Copies used lines from DRAM to the SSD. That takes longer than serving them,
// so it waits until the turn's replies have gone, or until one of the lines is
// about to be evicted. It keeps only addresses, and copies what DRAM has by
// then.
class SsdFiller {
 public:
  // `ssd` is null if there is none.
  SsdFiller(Executor& executor, DramTier& dram, SsdTier* ssd);

  // Gives the SSD the lines of `used` that are wholly in DRAM. `repeat` says
  // that they have been used before.
  void PassOn(BlockRange used, Admission admission, bool repeat);

  // Gives the SSD the line of `block` at once, if all of it is unread
  // prefetches from the disk. They must be resident, or have just been read by
  // `loaded`. Returns the line if it was taken, for DramTier::HandOver.
  BlockRange PassOnUnread(Blocks block, const Fetch* loaded);

  Task<> Drain() { return running_.Join(); }

 private:
  struct Run {
    BlockRange lines;
    bool repeat = false;
  };

  using LineFrames = std::array<Frame, kMaxLineSize / kBlockSize>;

  std::span<const Frame> FramesOf(BlockRange line, const Fetch* loaded,
                                  LineFrames& frames) const;
  void Copy(std::span<const Frame> frames, IoBuffer out) const;
  void Enqueue(BlockRange line, bool repeat);
  Task<> FillAfterOutput();
  void FillBeforeEvictionOf(Blocks block);
  void FillQueued();
  void Fill(BlockRange line, bool repeat);

  Executor& executor_;
  DramTier& dram_;
  SsdTier* ssd_;
  std::array<Run, 64> queue_;
  size_t runs_ = 0;
  TaskGroup running_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TIERS_SSD_FILLER_H_
