#ifndef PREFETCHD_BACKING_READ_AHEAD_MODEL_H_
#define PREFETCHD_BACKING_READ_AHEAD_MODEL_H_

#include <array>
#include <cstddef>
#include <optional>

#include "backing/recent_mean.h"
#include "backing/recent_streams.h"
#include "base/units.h"

namespace prefetchd {

// Learns which reads the drive would serve from its own read-ahead if nobody
// prefetched them. It follows the streams of the reads that the cache cannot
// serve by itself, and learns from those of them that do go to the disk.
class ReadAheadModel {
 public:
  using Class = std::optional<size_t>;

  Class ClassOf(BlockRange read) const { return streams_.ClassOf(read.begin); }
  void Note(BlockRange read) { streams_.Note(read); }

  float HitChance(Class kind) const {
    return kind ? hits_[*kind].Or(0, kDoubt) : 0;
  }
  void Learn(Class kind, bool was_hit) {
    if (kind) hits_[*kind].Add(was_hit ? 1 : 0);
  }

 private:
  // Small, because a prefetch hides what the drive would have done. Too high a
  // chance leads to misses and is corrected, and too low a one is not.
  static constexpr float kDoubt = 0.05F;

  RecentStreams streams_;
  std::array<RecentMean, RecentStreams::kClasses> hits_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_READ_AHEAD_MODEL_H_
