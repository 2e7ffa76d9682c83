#ifndef PREFETCHD_SIM_FOOTPRINT_H_
#define PREFETCHD_SIM_FOOTPRINT_H_

#include <cstddef>
#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "base/units.h"

namespace prefetchd {

// Tells which blocks are touched for the first time, in bounded memory.
//
// It keeps a bit for each block, in groups of 64 neighbours. When there are too
// many groups, it keeps only the half whose hash is lowest, and counts each of
// their blocks twice from then on. Whether a group is kept does not depend on
// how it is used, so the sum of the counts stays an unbiased estimate. With n
// groups kept, its relative error is of the order of 1 / sqrt(n).
class FootprintCounter {
 public:
  // The default takes under 5 MiB, and twice that while it is halved.
  explicit FootprintCounter(size_t max_groups = 200'000)
      : max_groups_(max_groups) {}

  // Returns what `blocks` add to the footprint. Once that is an estimate, only
  // sums over many calls mean anything.
  Blocks Touch(BlockRange blocks);

  bool is_exact() const { return weight_ == 1; }

 private:
  bool IsKept(Blocks group) const;
  void Halve();

  const size_t max_groups_;
  uint64_t weight_ = 1;  // One group in this many is kept.
  absl::flat_hash_map<uint64_t, uint64_t> touched_;  // By first block.
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_FOOTPRINT_H_
