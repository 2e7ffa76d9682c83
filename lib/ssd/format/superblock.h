#ifndef PREFETCHD_SSD_FORMAT_SUPERBLOCK_H_
#define PREFETCHD_SSD_FORMAT_SUPERBLOCK_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "async/task.h"
#include "io/device.h"
#include "ssd/format/disk_record.h"
#include "ssd/format/log_format.h"

namespace prefetchd {

inline constexpr Bytes kMaxLineSize = KiB(64);

// An addition to the format. Its name and kind are stored, so that a build
// which does not know it can tell what to do, and say what it lacks.
struct CacheFeature {
  static constexpr size_t kMaxNameLength = 15;

  // What a build that does not know the feature may do with the cache.
  enum class Kind : uint8_t {
    kCompatible = 1,    // Use it, and keep the feature as it is.
    kReadOnly = 2,      // Read it, but not write to it.
    kIncompatible = 3,  // Nothing. Any higher number means the same.
  };

  std::string name;  // Lower-case letters, digits and underscores.
  Kind kind = Kind::kIncompatible;

  bool operator==(const CacheFeature&) const = default;
};

// The format that one cache has. It is written back as it was read, so that a
// cache stays readable by the build that made it until its owner asks for more.
struct CacheFormat {
  // Every release reads this version, so a new cache has it. The first release
  // ignores features and then erases them, so a cache that cannot do without
  // one needs a higher version too.
  static constexpr uint32_t kPlainVersion = 1;
  static constexpr uint32_t kNewestVersion = 1;
  static constexpr size_t kMaxFeatures = 16;
  using FeatureData = std::array<std::byte, 256>;

  uint32_t version = kPlainVersion;
  std::vector<CacheFeature> features;
  FeatureData feature_data{};  // The fields that features add.

  bool operator==(const CacheFormat&) const = default;
};

// How far the cleaner's sweep up the disk has come: the disk has every dirty
// line that was logged `before` this position and lies `below` this block.
struct SweepMark {
  Position before;
  Blocks below;

  bool operator==(const SweepMark&) const = default;
};

// How to read the log. A mark moves only once what it claims is durable.
struct LogMarks {
  static constexpr size_t kMaxGaps = 16;
  // Stands for the log's end, wherever that turns out to be.
  static constexpr Position kEnd{UINT64_MAX};

  uint64_t tail = 0;  // The oldest segment in use.
  // The log is whole up to here, so a fault before it is damage. After it, a
  // fault is a write that a crash cut off.
  Position durable;
  // Dirty entries before this range are on the disk by now. There are none
  // between its end and `durable`.
  Range<Position> dirty;
  // Provisional entries before this are on the disk, but for those in a gap,
  // which a crash caught before they were confirmed.
  Position confirmed;
  std::vector<Range<Position>> gaps;
  Position cold;  // Entries before this count only while they are dirty.
  // A reader that ignores this only cleans those lines again.
  SweepMark swept;

  bool operator==(const LogMarks&) const = default;
};

// Describes a cache device; see docs/cache-format.md.
struct Superblock {
  CacheId id{};
  uint64_t epoch = 0;  // How often the cache has been started.
  Bytes size;          // How much of the device it takes.
  LogLayout log;
  LogMarks marks;
  bool running = false;  // It has been started, and not stopped since.
  uint64_t day = 0;      // Since 1970, in UTC.
  Bytes written_that_day;
  uint64_t home = 0;  // A hash of the cache device's own identity.
  DiskRecord backing;
  CacheFormat format;

  bool operator==(const Superblock&) const = default;
};

enum class CacheUse : uint8_t { kReadWrite, kReadOnly };

// Each takes one block. Decoding gives kUnimplemented for a version or a
// feature that this build would have to know for `use`.
void EncodeSuperblock(const Superblock& superblock, std::span<std::byte> out);
absl::StatusOr<Superblock> DecodeSuperblock(
    std::span<const std::byte> in, CacheUse use = CacheUse::kReadWrite);

// kNotFound if the device is no cache, and kUnavailable if it cannot be read.
// Messages are written to follow the device's name.
Task<absl::StatusOr<Superblock>> ReadSuperblock(
    Device& device, CacheUse use = CacheUse::kReadWrite);

// Restores the second copy, if a crash has torn it. Call it before the first
// write, which endangers the other.
Task<absl::Status> MendSuperblock(Device& device);

// Durable, and safe against power loss: a reader finds the old or the new one.
// `encoded` comes from EncodeSuperblock.
Task<absl::Status> WriteSuperblock(Device& device,
                                   std::span<std::byte> encoded);
Task<absl::Status> WriteSuperblock(Device& device,
                                   const Superblock& superblock);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_FORMAT_SUPERBLOCK_H_
