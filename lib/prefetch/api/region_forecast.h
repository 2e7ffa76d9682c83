#ifndef PREFETCHD_PREFETCH_API_REGION_FORECAST_H_
#define PREFETCHD_PREFETCH_API_REGION_FORECAST_H_

#include <cstdint>
#include <optional>

#include "base/units.h"

namespace prefetchd {

// Says where on the disk the misses to come will fall, for decisions that look
// minutes or hours ahead. It counts visits: reads that need the disk, or would
// have but for a prefetch, away from the reads just before them. Each stands
// for one seek, since what follows a miss closely is read along with it.
//
// A block's share is the part of all future visits that it can expect. For the
// event loop.
class RegionForecast {
 public:
  struct Region {
    BlockRange blocks;
    float share = 0;  // Each of its blocks has at least this.
  };

  virtual ~RegionForecast() = default;

  // How many it has seen.
  virtual uint64_t visits() const = 0;

  // The same for all of 64 aligned blocks.
  virtual float ShareAt(Blocks block) const = 0;

  // The next of the regions around the last visit whose blocks have a share of
  // `least` or more. It gives a region again only after many more visits to it.
  virtual std::optional<Region> TakeRegion(float least) = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_REGION_FORECAST_H_
