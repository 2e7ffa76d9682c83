#include "setup/devices.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "glog/logging.h"
#include "io/signatures.h"
#include "os/block_topology.h"
#include "os/patience.h"
#include "os/sysfs.h"
#include "setup/device_paths.h"
#include "setup/identity.h"

namespace prefetchd {

absl::StatusOr<std::unique_ptr<UringDevice>> OpenBacking(
    EventLoop& loop, const std::string& path, const std::string& cache_path) {
  if (IsSameStorage(path, cache_path)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the backing disk ", path, " and the cache ", cache_path,
                     " are the same device"));
  }
  // Reading a device that waits for this very daemon would never end.
  if (const std::optional<SysfsBlock> device = SysfsBlock::At(path);
      device && IsNamedForContent(path) &&
      device->node().starts_with("/dev/ublkb")) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, " now leads to the cached device ", device->node(),
                     "; name the disk by a link under /dev/disk/by-id"));
  }
  ASSIGN_OR_RETURN(DeviceFile file, OnceFree([&] {
                     return DeviceFile::Open(path, kSectorSize);
                   }));
  const Bytes size = file.geometry().size;
  if (size == Bytes(0) || size > kMaxVolumeSize) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, " has a size of ", FormatSize(size),
                     "; a backing disk takes from one sector to ",
                     FormatSize(kMaxVolumeSize)));
  }
  ASSIGN_OR_RETURN(std::unique_ptr<UringDevice> backing,
                   UringDevice::Create(loop, std::move(file),
                                       UringDevice::Space::kReleased));
  // A cache in a format that this build cannot use is a cache all the same.
  const absl::Status as_cache = loop.Run(ReadSuperblock(*backing)).status();
  if (as_cache.ok() || absl::IsUnimplemented(as_cache)) {
    return absl::InvalidArgumentError(
        absl::StrCat(path,
                     " is a prefetchd cache, not a backing disk; are --backing "
                     "and --cache swapped?"));
  }
  return backing;
}

absl::StatusOr<std::unique_ptr<UringDevice>> OpenCacheDevice(
    EventLoop& loop, const std::string& path, DeviceFile::Use use) {
  ASSIGN_OR_RETURN(DeviceFile file, OnceFree([&] {
                     return DeviceFile::Open(path, kBlockSize, use);
                   }));
  return UringDevice::Create(loop, std::move(file), UringDevice::Space::kKept);
}

absl::StatusOr<Superblock> CheckCache(EventLoop& loop, UringDevice& cache) {
  const std::string& path = cache.file().path();
  absl::StatusOr<Superblock> superblock = loop.Run(
      ReadSuperblock(cache, cache.file().is_writable() ? CacheUse::kReadWrite
                                                       : CacheUse::kReadOnly));
  const absl::Status& status = superblock.status();
  // Not every mkfs erases both copies of the superblock.
  const std::optional<std::string> signature =
      FindSignature(cache.file()).value_or(std::nullopt);
  if (signature) {
    return absl::FailedPreconditionError(
        absl::StrCat(path, " holds ", *signature, ", not a prefetchd cache"));
  }
  if (status.ok()) return superblock;
  return absl::Status(
      status.code(),
      absl::StrCat(
          path, " ", status.message(),
          absl::IsNotFound(status) ? "; run 'prefetchctl format' first" : ""));
}

absl::Status CheckDiskCanBeServed(const UringDevice& backing,
                                  const LogContent* content) {
  const bool is_dirty = content != nullptr && content->dirty() > Bytes(0);
  absl::Status status = CheckTakesRandomWrites(backing.file().path());
  if (status.ok() || !is_dirty) return status;
  LOG(WARNING) << status.message()
               << "; its dirty data may never reach it, so copy the volume to "
                  "another disk";
  return absl::OkStatus();
}

DeviceFacts FactsOf(const UringDevice& backing, const UringDevice& cache) {
  return {IdentityOf(backing.file().path()), PartitionStarts(backing.file()),
          StableHash(IdentityOf(cache.file().path()))};
}

}  // namespace prefetchd
