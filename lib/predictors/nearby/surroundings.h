#ifndef PREFETCHD_PREDICTORS_NEARBY_SURROUNDINGS_H_
#define PREFETCHD_PREDICTORS_NEARBY_SURROUNDINGS_H_

#include <array>
#include <cstdint>

#include "base/block_mask.h"
#include "base/units.h"
#include "predictors/nearby/footprints.h"

namespace prefetchd {

// The footprints around one block, addressed by their offset from it. Offsets
// are in blocks, and those out of reach read as the farthest.
class Surroundings {
 public:
  static constexpr int64_t kSpan = kMaskSpan.value();

  // Counts of the blocks that are fresh, past or both (see Footprint).
  struct Census {
    uint32_t fresh = 0;
    uint32_t past = 0;
    uint32_t both = 0;
    uint32_t runs = 0;  // Of consecutive fresh blocks, within each 64.
  };

  Surroundings(const Footprints& footprints, Blocks centre);

  // Of the 64 blocks from `offset` on.
  Footprint At(int64_t offset) const;

  // How many fresh blocks lead up to `offset` without a gap.
  uint32_t RunBefore(int64_t offset) const;

  // Of the `spans` times 64 blocks from `offset` on.
  Census Count(int64_t offset, int64_t spans) const;

 private:
  // Nearby proposes up to 16 spans ahead, and one more each is needed for
  // alignment and for the last piece's neighbours. Behind, it proposes 4 spans
  // before the start of the read, which leaves room for a read of over 1 MiB.
  static constexpr int64_t kSpansBehind = 10;
  static constexpr int64_t kSpansAhead = 18;

  std::array<Footprint, kSpansBehind + kSpansAhead> spans_;
  const int64_t centre_;  // Counted from the start of spans_.
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_NEARBY_SURROUNDINGS_H_
