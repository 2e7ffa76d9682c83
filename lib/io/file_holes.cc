#include "io/file_holes.h"

#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <optional>
#include <string>

#include "os/sysfs.h"

namespace prefetchd {

namespace {

std::optional<Bytes> Seek(int fd, Bytes from, int whence) {
  const off_t found = lseek(fd, static_cast<off_t>(from.value()), whence);
  if (found < 0) return std::nullopt;
  return Bytes(found);
}

// The first hole at or after `from`. Nothing if there is none, or if the
// filesystem cannot tell.
std::optional<ByteRange> NextHole(int fd, Bytes from) {
  const std::optional<Bytes> begin = Seek(fd, from, SEEK_HOLE);
  if (!begin) return std::nullopt;
  std::optional<Bytes> end = Seek(fd, *begin, SEEK_DATA);
  // No data follows. If the file has shrunk, what it has lost is no hole.
  if (!end && errno == ENXIO) end = Seek(fd, Bytes(0), SEEK_END);
  if (!end || *end < *begin) return std::nullopt;
  return ByteRange{*begin, *end};
}

bool HasLimit(const SysfsBlock& device, const char* name) {
  const std::string limit = ReadAttribute(device.QueueFolder() / name);
  return !limit.empty() && limit != "0";
}

}  // namespace

HoleMap SeekHoles(const DeviceFile& file, ByteRange range, size_t most) {
  const Bytes sector = file.geometry().logical_sector;
  HoleMap map = {range};
  for (Bytes at = range.begin; at < map.range.end;) {
    const std::optional<ByteRange> found = NextHole(file.fd(), at);
    if (!found) break;
    map.Add(range.Intersect(
                {found->begin.RoundUp(sector), found->end.RoundDown(sector)}),
            most);
    // A write may have filled the hole between the two seeks.
    at = std::max(found->end.RoundUp(sector), at + sector);
  }
  return map;
}

bool IsKnownToPunchHoles(const DeviceFile& file) {
  if (file.is_block_device()) {
    // A hard disk may take a command to zero, and then write every sector.
    const std::optional<SysfsBlock> device = SysfsBlock::At(file.path());
    return device && HasLimit(*device, "write_zeroes_max_bytes") &&
           HasLimit(*device, "discard_max_bytes");
  }
  // A trial would change the file's time, which tells a start about writes.
  struct statfs filesystem{};
  if (fstatfs(file.fd(), &filesystem) != 0) return false;
  const auto type = static_cast<uint32_t>(filesystem.f_type);
  constexpr std::array<uint32_t, 4> kPunching = {
      EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC, BTRFS_SUPER_MAGIC, TMPFS_MAGIC};
  return std::ranges::count(kPunching, type) > 0;
}

}  // namespace prefetchd
