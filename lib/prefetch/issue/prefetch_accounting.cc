#include "prefetch/issue/prefetch_accounting.h"

#include <algorithm>

namespace prefetchd {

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
  float without = 0;
  // Some displaced blocks are forgotten, so most stand for all.
  if (needed > 2 * displaced) {
    without = cost(plain_head_, needed - displaced);
    plain_head_ = blocks.end;
  }
  float with = found.late + found.missing > 0
                   ? static_cast<float>(ToSeconds(disk_.PrefetchBacklog()))
                   : 0;
  if (found.missing > 0 && !widened) {
    const bool untouched = needed == found.missing && displaced == 0 &&
                           !disk_.head_is_prefetchers();
    if (untouched && with == 0) return {};
    with += untouched ? without : cost(disk_.head(), found.missing);
  }
  return {found.proposers, disk_.last_proposers(), without, with};
}

void PrefetchAccounting::EndRead(const Estimate& estimate, Duration waited) {
  const double saved =
      estimate.without - std::min<double>(estimate.with, ToSeconds(waited));
  const bool gains = saved > 0 && estimate.gainers != 0;
  engine_.Credit(gains ? estimate.gainers : estimate.losers, saved,
                 disk_.model().access());
}

}  // namespace prefetchd
