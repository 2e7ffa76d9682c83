#ifndef PREFETCHD_SSD_BINDING_BINDING_H_
#define PREFETCHD_SSD_BINDING_BINDING_H_

// Ties a cache to its backing disk, and checks the tie at the next start.

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "async/executor.h"
#include "ssd/cache_host.h"
#include "ssd/log/recovery.h"

namespace prefetchd {

// What the system says about the two devices today.
struct DeviceFacts {
  std::string disk_identity;
  std::vector<Bytes> partitions;  // Where those of the disk start.
  uint64_t cache_home = 0;        // A hash of the cache device's identity.
};

enum class DiskVerdict : uint8_t {
  kUnchanged,
  // It has its fingerprint, but its stamp would not show a change. See
  // StampVerdict, and CompareCleanLines.
  kUnverified,
  kCopied,     // Together with the cache, and it has its fingerprint.
  kChanged,    // Something else has written to it.
  kLookalike,  // Another disk, with the same fingerprint.
  kOther,
};

Task<DiskVerdict> JudgeDisk(Device& disk, CacheHost& host,
                            const DeviceFacts& facts,
                            const Superblock& superblock);

// For comparing the cache with the disk. systemd gives a start 90 seconds.
inline constexpr std::chrono::seconds kLongestComparison(20);

// The clean lines of a log. They may change while they are compared.
struct CleanLines {
  const Superblock& superblock;
  const LineIndex& index;
  Position head;
  // True for those that may differ from the disk through no one's fault. If one
  // does, the disk still passes, but no line is kept.
  std::function<bool(ByteRange)> may_differ = [](ByteRange) { return false; };
};

struct LineComparison {
  bool alike = true;
  Position reached;  // The lines before it cannot be trusted.
};

// Takes the newest lines first, for as long as `has_time` says. Nothing may
// change the disk meanwhile.
Task<LineComparison> CompareCleanLines(Executor& executor, Device& disk,
                                       const CleanLines& lines,
                                       const std::function<bool()>& has_time);

// Records the disk, which has been flushed, in `superblock` as it is now.
Task<> BindToDisk(Device& disk, CacheHost& host, const DeviceFacts& facts,
                  Superblock& superblock);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_BINDING_BINDING_H_
