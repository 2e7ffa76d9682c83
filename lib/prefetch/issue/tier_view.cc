#include "prefetch/issue/tier_view.h"

#include <optional>

namespace prefetchd {

namespace {

// The part of a full stay in DRAM that a prefetch is charged for. One that is
// read stops being a prefetch early. Tuned: a larger share admits fewer blocks,
// and a smaller one lets unlikely blocks push out useful ones.
constexpr float kShareOfStay = 0.5F;

// What copying a block and keeping track of it cost, in transfers of a block.
// It keeps space from being free while no evicted block is missed. Tuned: a
// much larger value refuses the unlikely but cheap blocks beside a miss.
constexpr float kHandling = 0.25F;

// The same for a block from the SSD, in seconds: the CPU time to read and
// verify it, during which no request is served.
constexpr float kReadAheadHandling = 2e-6F;

}  // namespace

// Prices::space explains the formula.
Prices TierView::prices() const {
  const DramTier& dram = tiers_.dram();
  const DiskModel& disk = disk_.model();
  const float seek = disk_.miss_access();
  const float stay = static_cast<float>(dram.stay()) * kShareOfStay;
  const float space = dram.space_price() * stay * seek;
  return {.seek = seek,
          .transfer = disk.transfer(),
          .space = space + disk.transfer() * kHandling,
          .arrivals = dram.arrivals(),
          .stay = dram.stay(),
          .budget = budget_.price() * disk.transfer(),
          .ssd_space = pricing_.price(),
          .ssd_read = fetcher_.ssd_read_time(),
          .read_ahead_space = space + kReadAheadHandling};
}

CacheView::Absent TierView::Review(Blocks origin, BlockMask blocks,
                                   PredictorMask proposers) {
  DramTier& dram = tiers_.dram();
  Absent absent;
  blocks &= MaskOf(BlocksCovering({Bytes(0), disk_.geometry().size}), origin);
  ForEachBit(blocks, [&](uint32_t i) {
    const Blocks block = origin + Blocks(i);
    if (const std::optional<Frame> frame = dram.Find(block)) {
      if (proposers != 0) dram.Promote(*frame, proposers);
    } else {
      BlockMask& side = tiers_.IsOnSsd(block) ? absent.on_ssd : absent.on_disk;
      side |= BlockMask{1} << i;
    }
  });
  return absent;
}

}  // namespace prefetchd
