#ifndef PREFETCHD_SSD_FORMAT_NEW_CACHE_H_
#define PREFETCHD_SSD_FORMAT_NEW_CACHE_H_

#include <optional>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ssd/format/superblock.h"

namespace prefetchd {

inline constexpr Bytes kMinCacheSize = MiB(16);
inline constexpr Bytes kMaxCacheSize = GiB(uint64_t{240} * 1024);

// Lays out a new cache of `size`, or says why there can be none. By default a
// line is one block, and more in a cache of over 1 TiB, to bound the index. It
// has the plain format, which every release reads.
absl::StatusOr<Superblock> PlanCache(
    Bytes size, const Geometry& backing, const CacheId& id,
    std::optional<Bytes> line_size = std::nullopt);

// Makes `device` an empty cache, durably.
Task<absl::Status> FormatCache(Device& device, Superblock superblock);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_FORMAT_NEW_CACHE_H_
