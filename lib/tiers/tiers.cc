#include "tiers/tiers.h"

#include <optional>

#include "tiers/fetch.h"

namespace prefetchd {

Outcome Residency::outcome() const {
  if (missing > 0) return Outcome::kMiss;
  if (late > 0) return Outcome::kLate;
  return prefetched > 0 ? Outcome::kPrefetchHit : Outcome::kHit;
}

Residency Tiers::Locate(BlockRange blocks) const {
  Residency residency;
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    const std::optional<Frame> frame = dram_.Find(block);
    const Fetch* loader = frame ? dram_.LoaderOf(*frame) : nullptr;
    bool comes_from_ssd = false;
    if (!frame) {
      ++residency.absent;
      comes_from_ssd = IsOnSsd(block);
      ++(comes_from_ssd ? residency.ssd : residency.missing);
    } else if (dram_.IsUnusedReadAhead(*frame)) {
      comes_from_ssd = true;
      residency.read_ahead_by |= dram_.ProposersOf(*frame);
      ++(loader == nullptr ? residency.dram : residency.ssd);
    } else if (loader == nullptr) {
      ++residency.dram;
      residency.proposers |= dram_.ProposersOf(*frame);
      if (dram_.IsUnusedPrefetch(*frame)) ++residency.prefetched;
    } else if (loader->is_from_ssd()) {
      ++residency.ssd;
    } else {
      residency.proposers |= dram_.ProposersOf(*frame);
      if (dram_.IsUnusedPrefetch(*frame)) ++residency.unclaimed;
      ++(loader->origin == Origin::kPrefetch ? residency.late
                                             : residency.missing);
    }
    if (const PredictorMask source =
            comes_from_ssd ? ssd_->prefetched().SourceOf(block) : 0) {
      ++residency.prefetched;
      residency.proposers |= source;
    }
  }
  return residency;
}

BlockRange Tiers::LinesCovering(BlockRange blocks) const {
  if (ssd_ == nullptr || blocks.empty()) return blocks;
  const BlockRange lines = ssd_->layout().LinesCovering(blocks);
  return {lines.begin, lines.end <= ssd_->end() ? lines.end : blocks.end};
}

BlockRange Tiers::MissingSpan(BlockRange blocks) const {
  const auto is_known = [this](Blocks block) {
    return dram_.Find(block) || IsOnSsd(block);
  };
  while (!blocks.empty() && is_known(blocks.begin)) ++blocks.begin;
  if (ssd_ != nullptr && ssd_->dirty_lines() > 0) {
    Blocks end = blocks.begin;
    while (end < blocks.end && !IsDirty(end)) ++end;
    blocks.end = end;
  }
  while (!blocks.empty() && is_known(blocks.end - Blocks(1))) {
    blocks.end -= Blocks(1);
  }
  return blocks;
}

void Tiers::ReadResident(Frame frame, IoBuffer out, Admission admission) {
  const IoBuffer block = dram_.BufferOf(frame);
  CopyOverlap(block, out);
  filler_.PassOn(BlocksCovering(block.range), admission,
                 dram_.Use(frame, out.range));
}

void Tiers::Store(IoBuffer written) {
  const BlockRange blocks = BlocksCovering(written.range);
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    dram_.Store(written.Clip(BytesOf(block)));
  }
}

}  // namespace prefetchd
