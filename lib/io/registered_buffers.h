#ifndef PREFETCHD_IO_REGISTERED_BUFFERS_H_
#define PREFETCHD_IO_REGISTERED_BUFFERS_H_

#include <liburing.h>
#include <sys/uio.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// The memory that a ring has pinned once and for all, so that a transfer need
// not pin its own. Any other memory works too, a little more slowly.
class RegisteredBuffers {
 public:
  // Pinning brings the memory in, which delays a start, and a killed process
  // keeps its pins for a moment after the next may have begun. So it is
  // limited.
  static constexpr Bytes kLimit = GiB(1);

  explicit RegisteredBuffers(io_uring& ring) : ring_(ring) {}

  // Replaces what is registered with the first kLimit of `regions`, or with
  // nothing if the kernel refuses, as it does beyond RLIMIT_MEMLOCK. Call it
  // with no regions before their memory is freed.
  void Set(std::span<const std::span<std::byte>> regions);

  // The number of the region that has all of `buffer`.
  std::optional<uint16_t> IndexOf(const iovec& buffer) const;

 private:
  io_uring& ring_;
  std::vector<iovec> regions_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_REGISTERED_BUFFERS_H_
