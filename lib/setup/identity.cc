#include "setup/identity.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>
#include <xxhash.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <vector>

#include "absl/strings/str_cat.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

std::optional<struct statx> Examine(const std::string& path) {
  struct statx info{};
  if (statx(AT_FDCWD, path.c_str(), 0, STATX_BASIC_STATS | STATX_BTIME,
            &info) != 0) {
    return std::nullopt;
  }
  return info;
}

fs::path SysfsOf(const struct statx& info) {
  return absl::StrCat("/sys/dev/block/", info.stx_rdev_major, ":",
                      info.stx_rdev_minor);
}

// Device numbers change between boots, so the filesystem's is left out.
std::string FileIdentity(const struct statx& info) {
  const statx_timestamp born =
      (info.stx_mask & STATX_BTIME) != 0 ? info.stx_btime : statx_timestamp{};
  return absl::StrCat("file ", info.stx_ino, " born ", born.tv_sec, ".",
                      born.tv_nsec);
}

std::string BlockIdentity(const fs::path& sysfs) {
  const bool is_partition = !ReadAttribute(sysfs / "partition").empty();
  const fs::path disk = is_partition ? sysfs / ".." : sysfs;
  std::string identity;
  if (const auto file = Examine(ReadAttribute(disk / "loop/backing_file"))) {
    const std::string offset = ReadAttribute(disk / "loop/offset");
    identity =
        FileIdentity(*file) + (offset == "0" ? "" : " from byte " + offset);
  }
  for (const char* name : {"dm/uuid", "dm/name", "md/uuid", "wwid",
                           "device/wwid", "serial", "device/serial"}) {
    const std::string value = ReadAttribute(disk / name);
    if (identity.empty() && !value.empty()) {
      identity = absl::StrCat(name, " ", value);
    }
  }
  if (is_partition && !identity.empty()) {
    absl::StrAppend(&identity, " from sector ", ReadAttribute(sysfs / "start"));
  }
  if (identity.size() > DiskRecord::kMaxIdentityLength) {
    return absl::StrCat("hash ", absl::Hex(StableHash(identity)));
  }
  return identity;
}

DiskStamp FileStamp(const std::string& path) {
  // Flushing the data alone may leave the time behind in a power cut.
  const UniqueFd fd(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat info{};
  if (fsync(fd.get()) != 0 || fstat(fd.get(), &info) != 0) return {};
  return {
      .source = 1,
      .changes = static_cast<uint64_t>(info.st_mtim.tv_sec) * 1'000'000'000 +
                 info.st_mtim.tv_nsec,
      .allocated = static_cast<uint64_t>(info.st_blocks) + 1};
}

}  // namespace

std::string IdentityOf(const std::string& path) {
  const std::optional<struct statx> info = Examine(path);
  if (!info) return "";
  return S_ISBLK(info->stx_mode) ? BlockIdentity(SysfsOf(*info))
                                 : FileIdentity(*info);
}

std::optional<std::string> FindBlockDevice(const std::string& identity) {
  std::vector<std::string> found;
  for (const fs::path& device : EntriesOf("/sys/class/block")) {
    if (BlockIdentity(device) == identity) {
      found.push_back(SysfsBlock(device).node());
    }
  }
  if (identity.empty() || found.size() != 1) return std::nullopt;
  return found.front();
}

DiskStamp StampOf(const DeviceFile& file) {
  const std::string self = PathOfDescriptor(file.fd());
  const std::optional<struct statx> info = Examine(self);
  if (!file.is_block_device() || !info) return FileStamp(self);

  const fs::path sysfs = SysfsOf(*info);
  // A loop device's counters outlast what it was attached to.
  const std::string behind = ReadAttribute(sysfs / "loop/backing_file");
  if (!behind.empty()) return FileStamp(behind);

  constexpr size_t kSectorsWritten = 6;
  constexpr size_t kSectorsDiscarded = 13;
  std::array<uint64_t, kSectorsDiscarded + 1> counters{};
  std::ifstream stat(sysfs / "stat");
  for (uint64_t& counter : counters) stat >> counter;
  if (!stat) return {};
  // The sequence number tells a disk from the same one plugged in again.
  const std::string instance =
      absl::StrCat(sysfs.string(), " ", ReadAttribute(sysfs / "diskseq"),
                   ReadAttribute(sysfs / "../diskseq"));
  return {.boot = StableHash(ReadAttribute("/proc/sys/kernel/random/boot_id")),
          .source = StableHash(instance),
          .changes = counters[kSectorsWritten] + counters[kSectorsDiscarded]};
}

uint64_t StableHash(absl::string_view text) {
  return XXH3_64bits(text.data(), text.size());
}

uint64_t KeyOf(const std::string& path) {
  const std::string identity = IdentityOf(path);
  std::error_code error;
  return StableHash(
      identity.empty() ? fs::weakly_canonical(path, error).string() : identity);
}

}  // namespace prefetchd
