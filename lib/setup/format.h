#ifndef PREFETCHD_SETUP_FORMAT_H_
#define PREFETCHD_SETUP_FORMAT_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "base/units.h"
#include "io/event_loop.h"
#include "io/uring_device.h"
#include "ssd/format/superblock.h"

namespace prefetchd {

// What a format is about to do.
struct FormatPlan {
  Superblock superblock;
  bool creates_file = false;
  // In words. Nothing for a blank cache, or a disk without a signature.
  std::optional<std::string> erases;
  std::optional<std::string> disk_holds;
  bool may_lose_dirty_data = false;  // That of the disk's earlier cache.
};

struct FormatOptions {
  std::string backing;
  std::string cache;
  // The length to give a file, which need not exist, or how much of a block
  // device to use. By default, all there is.
  std::optional<Bytes> size;
  std::optional<Bytes> line_size;
  std::string state_dir;
  // Erase a cache device that is not blank, and disown the disk's earlier cache
  // even if that may be dirty.
  bool force = false;
  // Called before anything is refused for want of `force`. It can refuse too.
  std::function<absl::Status(const FormatPlan&)> on_plan;
  // Called with both devices held. It can still refuse.
  std::function<absl::Status()> before_erasing;
};

// Makes an empty cache. It never writes to the backing disk, and a refusal
// leaves the cache device as it was. Call it before the loop runs.
absl::StatusOr<Superblock> Format(EventLoop& loop,
                                  const FormatOptions& options);

// The same for a caller that holds both devices. `options` names them.
absl::StatusOr<Superblock> FormatOpened(EventLoop& loop,
                                        const UringDevice& backing,
                                        UringDevice& cache,
                                        const FormatOptions& options);

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_FORMAT_H_
