#ifndef PREFETCHD_SETUP_DEVICES_H_
#define PREFETCHD_SETUP_DEVICES_H_

// Opens the devices that an operator has named, and refuses those that are
// plainly a mistake. Nothing here writes. The functions turn the loop
// themselves, so call them before it runs.

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "io/uring_device.h"
#include "ssd/binding/binding.h"

namespace prefetchd {

// `cache_path` may be empty.
absl::StatusOr<std::unique_ptr<UringDevice>> OpenBacking(
    EventLoop& loop, const std::string& path, const std::string& cache_path);

// A cache file keeps its space, whatever is discarded.
absl::StatusOr<std::unique_ptr<UringDevice>> OpenCacheDevice(
    EventLoop& loop, const std::string& path,
    DeviceFile::Use use = DeviceFile::Use::kReadWrite);

// The superblock of `cache`, if that is a cache. kUnavailable if it cannot be
// read.
absl::StatusOr<Superblock> CheckCache(EventLoop& loop, UringDevice& cache);

// Refuses a disk that takes writes only in order. If its cache is dirty, this
// only warns, since the volume is then the only way to read that data.
// `content` is null without a cache.
absl::Status CheckDiskCanBeServed(const UringDevice& backing,
                                  const LogContent* content);

DeviceFacts FactsOf(const UringDevice& backing, const UringDevice& cache);

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_DEVICES_H_
