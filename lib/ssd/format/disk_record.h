#ifndef PREFETCHD_SSD_FORMAT_DISK_RECORD_H_
#define PREFETCHD_SSD_FORMAT_DISK_RECORD_H_

#include <cstdint>
#include <string>
#include <vector>

#include "async/task.h"
#include "base/buffer.h"
#include "io/device.h"

namespace prefetchd {

// What the system can tell about changes to a disk without reading it: a file's
// modification time, or how much the kernel has written to a block device.
struct DiskStamp {
  uint64_t boot = 0;    // Which boot counted, or 0 if boots make no difference.
  uint64_t source = 0;  // Which counter this is, or 0 if there is none.
  uint64_t changes = 0;
  // The space that a file takes, in sectors, plus one. 0 if that is not known.
  uint64_t allocated = 0;

  bool operator==(const DiskStamp&) const = default;
};

enum class StampVerdict : uint8_t {
  kNoSignOfWrites,
  // Something has happened that would hide them: a file has grown, or a device
  // has been removed and made again.
  kObscured,
  kWritten,
};

// One block of a disk's fingerprint.
struct DiskSample {
  static constexpr uint64_t kUnknown = 0;
  // No block has this hash, since theirs are odd.
  static constexpr uint64_t kChanged = 2;

  Blocks block;
  uint64_t hash = kUnknown;

  bool operator==(const DiskSample&) const = default;
};

// What a cache remembers about its backing disk. Whatever it claims to know
// still holds after a crash: DiskWatch withdraws a claim before a write.
struct DiskRecord {
  static constexpr size_t kMaxIdentityLength = 255;
  static constexpr size_t kMaxSamples = 64;

  Geometry geometry;
  std::string identity;  // Empty if the disk has none.
  DiskStamp stamp;
  bool stamp_is_current = false;
  std::vector<DiskSample> samples;

  bool operator==(const DiskRecord&) const = default;

  // What `now`, and the disk's `size`, say about writes that the cache did not
  // make.
  StampVerdict Judge(const DiskStamp& now, Bytes size) const;

  // Withdraws the stamp and the fingerprint.
  void ForgetContent();
};

// The blocks worth watching: where filesystems keep the superblocks that every
// mount rewrites, on the bare disk, in `partitions` and under LVM or LUKS; and
// a spread over the rest. Their hashes are unknown.
std::vector<DiskSample> PlanSamples(Bytes disk_size,
                                    const std::vector<Bytes>& partitions);

// kUnknown if the block cannot be read. `buffer` has the size of one.
Task<uint64_t> HashOfBlock(Device& disk, Blocks block, const Buffer& buffer);

// Whether every known sample is still as it was, as far as it can be read.
Task<bool> SamplesMatch(Device& disk, std::vector<DiskSample> samples);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_FORMAT_DISK_RECORD_H_
