#include "backing/recent_streams.h"

#include <algorithm>
#include <bit>

namespace prefetchd {

namespace {

constexpr Blocks kSmallestGap(8);
constexpr Blocks kReach =
    kSmallestGap * (1 << (RecentStreams::kGapClasses - 1));

// An unaligned read shares its first block with the one before.
Blocks Gap(Blocks end, Blocks start) { return start + Blocks(1) - end; }

}  // namespace

RecentStreams::Stream RecentStreams::Find(Blocks start) const {
  Stream best = {ends_.size(), kReach};
  for (size_t i = 0; i < known_; ++i) {
    // A stream that ends further up has a gap that wraps round, and is huge.
    if (Gap(ends_[i], start) < best.gap) best = {i, Gap(ends_[i], start)};
  }
  return best;
}

std::optional<size_t> RecentStreams::ClassOf(Blocks start) const {
  const Stream stream = Find(start);
  if (stream.index == ends_.size()) return std::nullopt;
  return std::bit_width(stream.gap / kSmallestGap) +
         (stream.index == 0 ? 0 : kGapClasses);
}

void RecentStreams::Note(BlockRange read) {
  size_t index = Find(read.begin).index;
  if (index == ends_.size()) {
    known_ = std::min(known_ + 1, ends_.size());
    index = known_ - 1;
  }
  std::shift_right(ends_.begin(), ends_.begin() + index + 1, 1);
  ends_.front() = read.end;
}

}  // namespace prefetchd
