#include "sim/footprint.h"

#include <bit>
#include <utility>

#include "base/block_map.h"

namespace prefetchd {

namespace {

constexpr Blocks kGroup(64);

}  // namespace

Blocks FootprintCounter::Touch(BlockRange blocks) {
  Blocks added;
  for (Blocks group = blocks.begin.RoundDown(kGroup); group < blocks.end;
       group += kGroup) {
    if (!IsKept(group)) continue;
    const BlockRange part = blocks.Intersect(BlockRange::At(group, kGroup));
    const uint64_t bits = ~uint64_t{0} >> (kGroup - part.size()).value()
                                              << (part.begin - group).value();
    uint64_t& touched = touched_[group.value()];
    added += Blocks(std::popcount(bits & ~touched)) * weight_;
    touched |= bits;
    if (touched_.size() > max_groups_) Halve();
  }
  return added;
}

bool FootprintCounter::IsKept(Blocks group) const {
  return HashBlock(Blocks(group / kGroup), weight_) == 0;
}

// A table from which entries were erased would grow before it was full again.
void FootprintCounter::Halve() {
  weight_ *= 2;
  for (const auto& [group, bits] : std::exchange(touched_, {})) {
    if (IsKept(Blocks(group))) touched_[group] = bits;
  }
}

}  // namespace prefetchd
