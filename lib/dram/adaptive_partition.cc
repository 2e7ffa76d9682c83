#include "dram/adaptive_partition.h"

#include <algorithm>

#include "base/block_map.h"

namespace prefetchd {

namespace {

// Each list is a hash table of 64 KiB, in which a collision overwrites. The
// sample is chosen so that the ghosts within the window fill at most a quarter
// of it. Fewer slots would mean a thinner sample, and a border that moves in
// larger jumps.
constexpr uint32_t kGhostsPerSide = 8192;

// The share of the cache that a ghost list covers. Tuned: a shorter list sees
// few hits, and a longer one counts hits that no small move of the border would
// save.
constexpr float kWindowShare = 1.0F / 4;

// The unread side starts with the share that it has without the arbiter.
constexpr float kFirstUnreadShare = 1.0F / 4;

// Each side keeps at least this share, so that it still has hits and can grow
// again when the workload changes. More is wasted where one side is useless.
constexpr float kLeastShare = 1.0F / 16;

// How far a ghost hit that costs one seek moves the border, in blocks. Tuned: a
// much larger step makes the border swing with chance hits, and a much smaller
// one takes too many misses to follow a change.
constexpr float kStep = 16;

// More room for prefetches also lets more of them be admitted, which no ghost
// shows. So their ghost hits move the border this many times as far. Tuned:
// more takes room from the hot set, and less evicts prefetches before they are
// read.
constexpr float kUnreadWeight = 2;

// The price is an average over about this many evictions of the whole cache.
// Tuned: fewer make admission erratic, and more keep an old workload's price.
constexpr float kTurnoversRemembered = 8;

uint32_t TagOf(Blocks block) {
  return static_cast<uint32_t>(block.value()) + 1;
}

}  // namespace

AdaptivePartition::AdaptivePartition(uint32_t capacity)
    : capacity_(static_cast<float>(capacity)),
      window_(capacity_ * kWindowShare),
      stride_(capacity / kGhostsPerSide + 1),
      ghosts_{std::vector<Ghost>(kGhostsPerSide),
              std::vector<Ghost>(kGhostsPerSide)},
      unread_limit_(capacity_ * kFirstUnreadShare) {}

Bytes AdaptivePartition::memory() {
  return Bytes(sizeof(Ghost) * kGhostsPerSide * 2);
}

AdaptivePartition::Ghost* AdaptivePartition::GhostOf(Side side, Blocks block) {
  const size_t index = HashBlock(block, size_t{kGhostsPerSide} * stride_);
  return index < kGhostsPerSide ? &ghosts_[side][index] : nullptr;
}

void AdaptivePartition::NoteEviction(Side side, Blocks block) {
  ++stamps_[side];
  Ghost* ghost = GhostOf(side, block);
  if (ghost == nullptr) return;
  *ghost = {TagOf(block), stamps_[side]};
  evictions_ += static_cast<float>(stride_);
  if (evictions_ > capacity_ * kTurnoversRemembered) {
    // Forgets a tenth at a time. The price hardly changes by it.
    constexpr float kFade = 0.9F;
    evictions_ *= kFade;
    ghost_seeks_ *= kFade;
  }
}

void AdaptivePartition::NoteReturn(Side side, Blocks block, float seeks) {
  Ghost* ghost = GhostOf(side, block);
  if (ghost == nullptr || ghost->tag != TagOf(block)) return;
  ghost->tag = 0;
  if (static_cast<float>(stamps_[side] - ghost->stamp) > window_) return;
  const float scaled_seeks = seeks * static_cast<float>(stride_);
  ghost_seeks_ += scaled_seeks;
  const float move =
      scaled_seeks * kStep * (side == kUnread ? kUnreadWeight : -1.0F);
  unread_limit_ = std::clamp(unread_limit_ + move, capacity_ * kLeastShare,
                             capacity_ * (1 - kLeastShare));
}

}  // namespace prefetchd
