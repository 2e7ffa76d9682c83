#include "tiers/tiers.h"

#include <optional>

#include "tiers/fetch.h"

namespace prefetchd {

namespace {

void CountFrame(const DramTier& dram, Frame frame, Residency& residency) {
  const Fetch* loader = dram.LoaderOf(frame);
  const bool is_read_ahead = dram.IsUnusedReadAhead(frame);
  const bool is_prefetch = !is_read_ahead && dram.IsUnusedPrefetch(frame);
  (is_read_ahead ? residency.read_ahead_by : residency.proposers) |=
      dram.ProposersOf(frame);
  if (loader == nullptr) {
    ++residency.dram;
    if (is_prefetch) ++residency.prefetched;
  } else if (loader->is_from_ssd()) {
    ++residency.ssd;
  } else {
    ++(loader->origin == Origin::kPrefetch ? residency.late
                                           : residency.missing);
    if (is_prefetch) ++residency.unclaimed;
  }
}

}  // namespace

Outcome Residency::outcome() const {
  if (missing > 0) return Outcome::kMiss;
  if (late > 0) return Outcome::kLate;
  return prefetched > 0 ? Outcome::kPrefetchHit : Outcome::kHit;
}

Residency Tiers::Locate(BlockRange blocks) const {
  Residency residency;
  for (Blocks block = blocks.begin; block < blocks.end; ++block) {
    if (const std::optional<Frame> frame = dram_.Find(block)) {
      CountFrame(dram_, *frame, residency);
      if (!dram_.IsUnusedReadAhead(*frame)) continue;
    } else {
      ++residency.absent;
      const bool is_on_ssd = IsOnSsd(block);
      ++(is_on_ssd ? residency.ssd : residency.missing);
      if (!is_on_ssd) continue;
    }
    // It comes from the SSD, where it may be an unread prefetch.
    if (const PredictorMask source = ssd_->prefetched().SourceOf(block)) {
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
