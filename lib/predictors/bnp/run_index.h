#ifndef PREFETCHD_PREDICTORS_BNP_RUN_INDEX_H_
#define PREFETCHD_PREDICTORS_BNP_RUN_INDEX_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "predictors/bnp/extent_map.h"

namespace prefetchd {

// Finds the *earlier runs* of a slice: slices that read the same extents, and
// so are likely to be of the same job. It keeps a small sample of every slice,
// so a job is recognised even after its extents have been forgotten. Slices are
// numbered as in the Sampler. For use by one thread.
class RunIndex {
 public:
  static constexpr size_t kSampleSize = 16;
  static constexpr size_t kRunsKept = 7;

  struct Slice {
    Time start;
    // The low bits of the first blocks of extents.
    std::array<uint32_t, kSampleSize> sample{};
    // How many slices back its latest earlier runs are, the nearest first. The
    // rest are 0.
    std::array<uint16_t, kRunsKept> runs{};
    uint8_t sampled = 0;
  };

  // How a slice resembles those before it.
  struct Likeness {
    // Whether one of them has as much in common with it as half its sample.
    bool is_close = false;
    // How long ago an earlier run began that lies about a day back, or else a
    // week. The latest run is left out.
    std::optional<Duration> calendar_lag;
  };

  // A slice has at most `most_extents`.
  RunIndex(uint32_t slices, size_t most_extents);
  static Bytes MemoryFor(uint32_t slices, size_t most_extents);

  // A full index drops its oldest slice.
  Likeness Append(Time start, Extents extents);
  void Append(const Slice& slice);

  uint64_t begin() const { return end_ - std::min(end_, slices_.size()); }
  uint64_t end() const { return end_; }
  const Slice& At(uint64_t slice) const {
    return slices_[slice % slices_.size()];
  }

  // The latest is number 0. Nothing if there are not so many in the index.
  std::optional<uint64_t> EarlierRun(uint64_t slice, size_t number) const;

  void ShiftTimes(Duration by);

 private:
  uint8_t CountShared(Extents extents);
  std::optional<Duration> LagNear(Duration period, uint8_t least_shared) const;

  std::vector<Slice> slices_;
  uint64_t end_ = 0;

  // Scratch for Append.
  std::vector<uint32_t> keys_;   // A hash set of the new slice's extents.
  std::vector<uint8_t> shared_;  // By slice: how much of its sample is in that.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_RUN_INDEX_H_
