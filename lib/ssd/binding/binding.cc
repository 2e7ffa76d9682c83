#include "ssd/binding/binding.h"

#include <algorithm>

#include "async/sync.h"
#include "base/buffer.h"

namespace prefetchd {

namespace {

// Looking at more slots than this in one go would hold up requests.
constexpr Position kMaxScan(1 << 18);

enum class LineVerdict : uint8_t { kKeep, kDrop, kChanged };

Task<LineVerdict> CompareLine(Device& disk, const CleanLines& lines, Slot slot,
                              std::span<std::byte> buffer) {
  const Blocks line = lines.index.LineAt(slot);
  const uint32_t checksum = lines.index.ChecksumAt(slot);
  const absl::Status read = co_await disk.Read(ToBytes(line), buffer);
  if (read.ok() &&
      LineChecksum(lines.superblock.id, line).Add(buffer).value() == checksum) {
    co_return LineVerdict::kKeep;
  }
  if (lines.may_differ(BytesOf(lines.superblock.log.LineOf(line)))) {
    co_return LineVerdict::kDrop;
  }
  // A line that the disk cannot read is no sign of a change.
  co_return read.ok() ? LineVerdict::kChanged : LineVerdict::kKeep;
}

// Takes up to `most` lines from the end of `left`, in the disk's order.
std::vector<Slot> TakeNewest(const CleanLines& lines, Range<Position>& left,
                             size_t most) {
  const LogLayout& layout = lines.superblock.log;
  const LineIndex& index = lines.index;
  std::vector<Slot> batch;
  for (Position seen; !left.empty() && batch.size() < most && seen < kMaxScan;
       ++seen) {
    left.end -= Position(1);
    const Slot slot = layout.SlotOf(left.end);
    if (index.Holds(slot) && !index.LacksOnDisk(slot)) batch.push_back(slot);
  }
  std::ranges::sort(batch, {}, [&](Slot slot) { return index.LineAt(slot); });
  return batch;
}

}  // namespace

Task<DiskVerdict> JudgeDisk(Device& disk, CacheHost& host,
                            const DeviceFacts& facts,
                            const Superblock& superblock) {
  const DiskRecord& record = superblock.backing;
  const bool alike = co_await SamplesMatch(disk, record.samples);
  if (facts.disk_identity != record.identity) {
    if (!alike) co_return DiskVerdict::kOther;
    co_return facts.cache_home != superblock.home ? DiskVerdict::kCopied
                                                  : DiskVerdict::kLookalike;
  }
  if (!alike) co_return DiskVerdict::kChanged;

  const DiskStamp stamp = co_await host.StampDisk();
  const StampVerdict verdict = record.Judge(stamp, disk.geometry().size);
  if (verdict == StampVerdict::kWritten) co_return DiskVerdict::kChanged;
  co_return verdict == StampVerdict::kObscured ? DiskVerdict::kUnverified
                                               : DiskVerdict::kUnchanged;
}

Task<LineComparison> CompareCleanLines(Executor& executor, Device& disk,
                                       const CleanLines& lines,
                                       const std::function<bool()>& has_time) {
  const LogLayout& layout = lines.superblock.log;
  Range<Position> left = {layout.StartOf(lines.superblock.marks.tail),
                          lines.head};
  // Lines are read in sorted batches, which the kernel merges.
  const Buffer buffer(MiB(1));
  bool alike = true;
  bool keeps_all = true;
  while (!left.empty() && alike && has_time()) {
    const std::vector<Slot> batch =
        TakeNewest(lines, left, buffer.size() / layout.line_size);
    std::vector<Task<LineVerdict>> checks;
    checks.reserve(batch.size());
    for (const Slot slot : batch) {
      checks.push_back(CompareLine(
          disk, lines, slot,
          buffer.Slice(layout.line_size * checks.size(), layout.line_size)));
    }
    for (const Task<LineVerdict>& check : checks) {
      const LineVerdict verdict = co_await check;
      alike &= verdict != LineVerdict::kChanged;
      keeps_all &= verdict != LineVerdict::kDrop;
    }
    if (batch.empty()) co_await SleepUntil(executor, executor.Now());
  }
  co_return LineComparison{alike, keeps_all ? left.end : lines.head};
}

Task<> BindToDisk(Device& disk, CacheHost& host, const DeviceFacts& facts,
                  Superblock& superblock) {
  const Buffer buffer(kBlockSize);
  DiskRecord& record = superblock.backing;
  record.geometry = disk.geometry();
  record.identity = facts.disk_identity;
  record.samples = PlanSamples(record.geometry.size, facts.partitions);
  for (DiskSample& sample : record.samples) {
    sample.hash = co_await HashOfBlock(disk, sample.block, buffer);
  }
  record.stamp = co_await host.StampDisk();
  record.stamp_is_current = true;
  superblock.home = facts.cache_home;
}

}  // namespace prefetchd
