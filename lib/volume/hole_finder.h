#ifndef PREFETCHD_VOLUME_HOLE_FINDER_H_
#define PREFETCHD_VOLUME_HOLE_FINDER_H_

#include <cstddef>
#include <cstdint>

#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "backing/disk_writer.h"
#include "base/units.h"
#include "io/device.h"
#include "tiers/tiers.h"

namespace prefetchd {

// Finds the holes of a volume: those of its disk, less what is dirty on the SSD
// and what is being changed. For use on the executor's thread.
//
// It takes no lock, and so holds up no write. Data moves only from the SSD to
// the disk, and a line stays dirty until the disk has it. So whoever looks at
// the SSD first and at the disk afterwards cannot miss a line on its way.
class HoleFinder {
 public:
  HoleFinder(Executor& executor, Device& disk, DiskWriter& writer, Tiers& tiers)
      : executor_(executor),
        disk_(disk),
        writer_(writer),
        tiers_(tiers),
        turn_(executor, 1) {}

  // As Device::FindHoles. Calls take turns.
  Task<HoleMap> Find(ByteRange range, size_t most);

 private:
  bool has_dirty_data() const;
  Task<HoleMap> WithoutPendingData(const HoleMap& on_disk, size_t most);
  // Returns how many lines it has looked up.
  uint64_t AddSettledParts(ByteRange piece, size_t most, HoleMap& map);

  Executor& executor_;
  Device& disk_;
  DiskWriter& writer_;
  Tiers& tiers_;
  Semaphore turn_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_HOLE_FINDER_H_
