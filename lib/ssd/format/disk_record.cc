#include "ssd/format/disk_record.h"

#include <xxhash.h>

#include <algorithm>

namespace prefetchd {

StampVerdict DiskRecord::Judge(const DiskStamp& now, Bytes size) const {
  // A new counter starts at 0, and a start that used it would have been
  // recorded. Within one boot, the old one may have counted more before it
  // went.
  const bool is_counter = stamp.boot != 0 && now.boot != 0;
  if (is_counter && (stamp.boot != now.boot || stamp.source != now.source)) {
    if (now.changes > 0) return StampVerdict::kWritten;
    return stamp.boot == now.boot ? StampVerdict::kObscured
                                  : StampVerdict::kNoSignOfWrites;
  }
  if (!stamp_is_current || stamp.source != now.source ||
      stamp.changes == now.changes) {
    return StampVerdict::kNoSignOfWrites;
  }
  if (is_counter || size <= geometry.size) return StampVerdict::kWritten;

  // Growing a file changes its time. It takes either no space or all that it
  // adds, so anything in between has filled holes.
  const bool has_filled_holes =
      stamp.allocated != 0 && now.allocated > stamp.allocated &&
      now.allocated - stamp.allocated <
          WholeSectors((size - geometry.size).RoundDown(kBlockSize)).value();
  return has_filled_holes ? StampVerdict::kWritten : StampVerdict::kObscured;
}

void DiskRecord::ForgetContent() {
  stamp = {};
  stamp_is_current = false;
  for (DiskSample& sample : samples) sample.hash = DiskSample::kUnknown;
}

std::vector<DiskSample> PlanSamples(Bytes disk_size,
                                    const std::vector<Bytes>& partitions) {
  constexpr uint64_t kSpread = 16;
  std::vector<DiskSample> samples;
  const auto add = [&](Bytes offset) {
    const DiskSample sample = {WholeBlocks(offset)};
    if (sample.block < WholeBlocks(disk_size) &&
        samples.size() < DiskRecord::kMaxSamples &&
        std::ranges::count(samples, sample) == 0) {
      samples.push_back(sample);
    }
  };
  // XFS and most others, ext4, and Btrfs.
  const auto add_superblocks = [&](Bytes start) {
    for (const Bytes offset : {Bytes(0), KiB(1), KiB(64)}) add(start + offset);
  };

  // LVM's data starts at 1 MiB, and that of LUKS at 2 or 16.
  for (const Bytes start : {Bytes(0), MiB(1), MiB(2), MiB(16)}) {
    add_superblocks(start);
  }
  add(KiB(4));  // The metadata of LVM and of md RAID.
  for (uint64_t i = 1; i < kSpread; ++i) add(disk_size / kSpread * i);
  add(disk_size - kBlockSize);
  std::ranges::for_each(partitions, add_superblocks);
  std::ranges::sort(samples, {}, &DiskSample::block);
  return samples;
}

Task<uint64_t> HashOfBlock(Device& disk, Blocks block, const Buffer& buffer) {
  const absl::Status status = co_await disk.Read(ToBytes(block), buffer.span());
  if (!status.ok()) co_return DiskSample::kUnknown;
  co_return XXH3_64bits(buffer.span().data(), kBlockSize.value()) | 1;
}

Task<bool> SamplesMatch(Device& disk, std::vector<DiskSample> samples) {
  const Buffer buffer(kBlockSize);
  for (const DiskSample& sample : samples) {
    if (sample.hash == DiskSample::kUnknown) continue;
    if (sample.block >= WholeBlocks(disk.geometry().size)) co_return false;
    const uint64_t hash = co_await HashOfBlock(disk, sample.block, buffer);
    if (hash != DiskSample::kUnknown && hash != sample.hash) co_return false;
  }
  co_return true;
}

}  // namespace prefetchd
