#ifndef PREFETCHD_OS_BLOCK_TOPOLOGY_H_
#define PREFETCHD_OS_BLOCK_TOPOLOGY_H_

// What the kernel says about how a block device wants to be written. These read
// only sysfs, and may be called from any thread.

#include <string>

#include "absl/status/status.h"
#include "base/units.h"

namespace prefetchd {

// All is zero for a file.
struct BlockTopology {
  // Whether a stripe is made of several chunks, as on RAID 0, 5, 6 and 10.
  bool is_striped() const;

  Bytes minimum_io;  // On an array, the chunk.
  Bytes optimal_io;  // On an array, the stripe. Zero if there is none.
  // The device does not begin on a physical sector or a chunk.
  bool is_misaligned = false;
};

BlockTopology TopologyOf(const std::string& path);

// Fails for a host-managed zoned device, such as some SMR disks, which takes
// writes only in order.
absl::Status CheckTakesRandomWrites(const std::string& path);

}  // namespace prefetchd

#endif  // PREFETCHD_OS_BLOCK_TOPOLOGY_H_
