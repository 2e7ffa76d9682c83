#ifndef PREFETCHD_SSD_BINDING_BINDING_H_
#define PREFETCHD_SSD_BINDING_BINDING_H_

// Ties a cache to its backing disk, and checks the tie at the next start.

#include <cstdint>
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
  // StampVerdict, and VerifyCleanLines.
  kUnverified,
  kCopied,     // Together with the cache, and it has its fingerprint.
  kChanged,    // Something else has written to it.
  kLookalike,  // Another disk, with the same fingerprint.
  kOther,
};

Task<DiskVerdict> JudgeDisk(Device& disk, CacheHost& host,
                            const DeviceFacts& facts,
                            const Superblock& superblock);

// Compares the clean lines with the disk, newest first, and forgets those that
// it has not reached by `deadline`. False if any differs.
Task<bool> VerifyCleanLines(Device& disk, LogContent& content,
                            const Executor& executor, Time deadline);

// Records the disk, which has been flushed, in `superblock` as it is now.
Task<> BindToDisk(Device& disk, CacheHost& host, const DeviceFacts& facts,
                  Superblock& superblock);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_BINDING_BINDING_H_
