#include "ssd/binding/binding.h"

#include <algorithm>

#include "base/buffer.h"

namespace prefetchd {

namespace {

// A line that the disk cannot read is no sign of a change.
Task<bool> LineMatches(Device& disk, const LogContent& content, Slot slot,
                       std::span<std::byte> buffer) {
  const Blocks line = content.index.LineAt(slot);
  const absl::Status read = co_await disk.Read(ToBytes(line), buffer);
  co_return !read.ok() ||
      LineChecksum(content.superblock.id, line).Add(buffer).value() ==
          content.index.ChecksumAt(slot);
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

Task<bool> VerifyCleanLines(Device& disk, LogContent& content,
                            const Executor& executor, Time deadline) {
  const LogLayout& layout = content.superblock.log;
  const LineIndex& index = content.index;
  const Position oldest = layout.StartOf(content.superblock.marks.tail);
  // Lines are read in sorted batches, which the kernel merges.
  const Buffer buffer(MiB(1));
  std::vector<Slot> batch;
  Position at = content.head();
  bool alike = true;
  while (at > oldest && alike && executor.Now() < deadline) {
    batch.clear();
    while (at > oldest && batch.size() < buffer.size() / layout.line_size) {
      at -= Position(1);
      const Slot slot = layout.SlotOf(at);
      if (index.Holds(slot) && !index.LacksOnDisk(slot)) batch.push_back(slot);
    }
    std::ranges::sort(batch, {}, [&](Slot slot) { return index.LineAt(slot); });
    std::vector<Task<bool>> checks;
    checks.reserve(batch.size());
    for (const Slot slot : batch) {
      checks.push_back(LineMatches(
          disk, content, slot,
          buffer.Slice(layout.line_size * checks.size(), layout.line_size)));
    }
    for (const Task<bool>& check : checks) alike &= co_await check;
  }
  content.ForgetCleanBefore(at);
  co_return alike;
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
