#include "dram/adaptive_partition.h"

#include <algorithm>

#include "base/block_map.h"

namespace prefetchd {

namespace {

constexpr uint32_t kGhostsPerSide = 8192;

// Each side keeps at least this share, so that it can show its worth.
constexpr float kLeastShare = 1.0F / 16;

// How far one seek moves the border, in blocks.
constexpr float kStep = 16;

// The price is that of the last few times that the cache turned over.
constexpr float kTurnoversRemembered = 8;

uint32_t TagOf(Blocks block) {
  return static_cast<uint32_t>(block.value()) + 1;
}

}  // namespace

AdaptivePartition::AdaptivePartition(uint32_t capacity)
    : capacity_(static_cast<float>(capacity)),
      window_(capacity_ / 4),
      stride_(capacity / kGhostsPerSide + 1),
      ghosts_{std::vector<Ghost>(kGhostsPerSide),
              std::vector<Ghost>(kGhostsPerSide)},
      unread_limit_(capacity_ / 4) {}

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
    constexpr float kFade = 0.9F;
    evictions_ *= kFade;
    regret_ *= kFade;
  }
}

void AdaptivePartition::NoteReturn(Side side, Blocks block, float seeks) {
  Ghost* ghost = GhostOf(side, block);
  if (ghost == nullptr || ghost->tag != TagOf(block)) return;
  ghost->tag = 0;
  if (static_cast<float>(stamps_[side] - ghost->stamp) > window_) return;
  const float regret = seeks * static_cast<float>(stride_);
  regret_ += regret;
  // More room for prefetches also lets more of them be admitted, which no ghost
  // shows. So their regret counts double.
  const float move = regret * kStep * (side == kUnread ? 2.0F : -1.0F);
  unread_limit_ = std::clamp(unread_limit_ + move, capacity_ * kLeastShare,
                             capacity_ * (1 - kLeastShare));
}

}  // namespace prefetchd
