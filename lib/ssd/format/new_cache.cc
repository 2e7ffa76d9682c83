#include "ssd/format/new_cache.h"

#include <algorithm>
#include <array>
#include <bit>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

// Filesystems and RAID keep their signatures at the two ends of a device. A
// cached copy of one there would make the SSD look like that filesystem.
constexpr Bytes kHeadRoom = MiB(1);
constexpr Bytes kTailRoom = MiB(2);

Bytes DefaultLineSize(Bytes size) {
  constexpr uint64_t kComfortableLines = uint64_t{1} << 28;
  return std::clamp(Bytes(std::bit_ceil((size.value() + kComfortableLines - 1) /
                                        kComfortableLines)),
                    kBlockSize, kMaxLineSize);
}

}  // namespace

absl::StatusOr<Superblock> PlanCache(Bytes size, const Geometry& backing,
                                     const CacheId& id,
                                     std::optional<Bytes> line_size) {
  const Bytes line = line_size.value_or(DefaultLineSize(size));
  if (!std::has_single_bit(line.value()) || line < kBlockSize ||
      line > kMaxLineSize) {
    return absl::InvalidArgumentError(
        absl::StrCat("the block size must be 4, 8, 16, 32 or 64 KiB, not ",
                     FormatSize(line)));
  }
  const Bytes least = kMinCacheSize * (line / kBlockSize);
  const Bytes most = kMaxCacheSize / (kMaxLineSize / line);
  if (size < least || size > most) {
    return absl::InvalidArgumentError(
        absl::StrCat("a cache with ", FormatSize(line), " blocks takes from ",
                     FormatSize(least), " to ", FormatSize(most),
                     ", and this one would be ", FormatSize(size)));
  }
  size = size.RoundDown(kBlockSize);
  // Many segments, so that reclaiming one takes little of a small cache; and
  // long ones, so that their summaries are under 1% of it.
  const Bytes segment = std::clamp(Bytes(std::bit_floor(size.value() / 512)),
                                   line * 128, std::max(MiB(4), line * 128));
  const Bytes offset = std::max(kHeadRoom, segment);
  const LogLayout log = {
      offset, static_cast<uint32_t>(segment / line),
      static_cast<uint32_t>((size - offset - kTailRoom) / segment), line};
  return Superblock{
      .id = id, .size = size, .log = log, .backing = {.geometry = backing}};
}

Task<absl::Status> FormatCache(Device& device, Superblock superblock) {
  // The log is left as it is: nothing in it carries the new id. The old
  // superblock must be gone before any of the old log is.
  const std::array<ByteRange, 3> ranges = {
      ByteRange{Bytes(0), kHeadRoom / 2},
      ByteRange{kHeadRoom / 2, superblock.log.offset},
      ByteRange{superblock.size - kTailRoom, superblock.size}};
  for (const ByteRange range : ranges) {
    CO_RETURN_IF_ERROR(co_await device.Submit(
        {.op = Op::kWriteZeroes,
         .range = range,
         .flags = {.fua = true, .keep_allocated = true}}));
  }
  co_return co_await WriteSuperblock(device, superblock);
}

}  // namespace prefetchd
