#include "prefetch/issue/prefetch_accounting.h"

#include <algorithm>
#include <cmath>

namespace prefetchd {

namespace {

// DisplacedBlocks forgets some blocks. So if it knows one in this many of the
// blocks that a read needs, all of them count as displaced, and the read would
// have been a hit. Demanding all would credit prefetching with repairing its
// own damage; demanding just one would blame it for misses that were certain.
constexpr uint64_t kNeededPerDisplaced = 2;

}  // namespace

// A hit in the drive's buffer still costs the overhead.
float PrefetchAccounting::SeekShare(BlockRange blocks) const {
  const DiskModel& disk = disk_.model();
  return 1 - read_ahead_.HitChance(read_ahead_.ClassOf(blocks)) * disk.seek() /
                 disk.access();
}

// Estimates the read's wait twice, in seconds:
//
//   without = one disk read of the blocks that would not be cached without
//             prefetching, from where the head would then be
//   with    = the prefetches in flight, if it has to wait for the disk at all,
//             + one disk read of its missing blocks
//
// A widened read is one of the prefetches in flight, so it has no second term.
// A hit has also been spared the queue, which the requests now waiting stand
// for.
PrefetchAccounting::Estimate PrefetchAccounting::BeginRead(
    BlockRange blocks, const Residency& found, uint64_t displaced,
    bool widened) {
  const DiskModel& disk = disk_.model();
  const auto cost = [&](Blocks head, uint64_t count) {
    // An unaligned read shares its first block with the one before.
    const Blocks start = blocks.Contains(head) ? head : blocks.begin;
    return disk.Cost(head, BlockRange::At(start, Blocks(count)));
  };
  const uint64_t needed = found.prefetched + found.late + found.missing;
  const ReadAheadModel::Class stream = read_ahead_.ClassOf(blocks);
  Estimate estimate = {found.proposers, disk_.last_proposers()};
  if (found.missing > 0 && found.late == 0) {
    estimate.stream = stream;
    estimate.transfer = disk.Transfer(blocks.size());
    if (!disk.NeedsSeek(plain_head_, blocks.begin)) {
      estimate.gap = disk.Positioning(plain_head_, blocks.begin);
    }
  }
  float without = 0;
  if (needed > kNeededPerDisplaced * displaced) {
    without = std::lerp(cost(plain_head_, needed - displaced),
                        disk.CostFromBuffer(Blocks(needed - displaced)),
                        read_ahead_.HitChance(stream));
    plain_head_ = blocks.end;
    read_ahead_.Note(blocks);
  }
  const auto parallelism = static_cast<float>(disk_.parallelism());
  if (found.late + found.missing == 0) {
    without *= 1 + static_cast<float>(disk_.waiting()) / parallelism;
  }
  float with = found.late + found.missing > 0
                   ? static_cast<float>(ToSeconds(disk_.PrefetchBacklog()))
                   : 0;
  if (found.missing > 0 && !widened) {
    // If prefetching changed neither the read's blocks nor the head's position,
    // its own disk read costs the same either way, and only the backlog counts.
    const bool untouched = needed == found.missing && displaced == 0 &&
                           !disk_.head_is_prefetchers();
    if (untouched && with == 0) return estimate;
    with += untouched ? without : cost(disk_.head(), found.missing);
  }
  estimate.without = without;
  estimate.with = with;
  return estimate;
}

// The measured wait only caps `with`. It includes time behind other clients'
// requests, which a miss would have spent without prefetching too.
void PrefetchAccounting::EndRead(const Estimate& estimate, Duration waited) {
  const DiskModel& disk = disk_.model();
  // A buffer hit neither seeks nor waits for a gap to pass under the head.
  const float positioning = static_cast<float>(ToSeconds(waited)) -
                            disk.overhead() - estimate.transfer;
  read_ahead_.Learn(estimate.stream,
                    estimate.gap > 0
                        ? positioning < estimate.gap / 2 + disk.overhead()
                        : !disk.IsSeek(positioning));
  const double saved =
      estimate.without - std::min<double>(estimate.with, ToSeconds(waited));
  const bool gains = saved > 0 && estimate.gainers != 0;
  engine_.Credit(gains ? estimate.gainers : estimate.losers, saved,
                 disk.access());
}

}  // namespace prefetchd
