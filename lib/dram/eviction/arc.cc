// The adaptive replacement cache (Megiddo and Modha, FAST 2003). Blocks that
// were used once and blocks that were used again each have an LRU queue, and
// each queue remembers the addresses that it lost. When one of those comes
// back, its queue earns room from the other.
//
// The tier evicts before it says which block needs the room, so a shift of room
// takes effect one eviction later than in the paper.

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "base/block_map.h"
#include "dram/eviction/policy.h"
#include "dram/frame_queues.h"

namespace prefetchd {

namespace {

class Arc final : public EvictionPolicy {
 public:
  Arc(uint32_t frames, uint32_t capacity)
      : capacity_(capacity),
        queues_(frames, 2),
        entries_(frames),
        ghosts_(capacity + 1),
        ghost_queues_(capacity + 1, 3) {
    for (Frame ghost; ghost.value() <= capacity; ++ghost) {
      ghost_queues_.Push(kVacant, ghost);
    }
  }

  static Bytes MemoryFor(uint32_t frames, uint32_t capacity) {
    return FrameQueues::MemoryFor(frames) + Bytes(frames * sizeof(Entry)) +
           Ghosts::MemoryFor(capacity + 1) +
           FrameQueues::MemoryFor(capacity + 1);
  }

  void Insert(Frame frame, Blocks block) override {
    const std::optional<Frame> ghost = ghosts_.Find(block);
    if (ghost) {
      Adapt(ghosts_[*ghost]);
      Forget(*ghost);
    }
    entries_[frame.value()].block = block;
    Enqueue(frame, ghost ? kAgain : kOnce);
    if (ghost_queues_.size(kOnce) > 0 &&
        queues_.size(kOnce) + ghost_queues_.size(kOnce) > capacity_) {
      Forget(ghost_queues_.Oldest(kOnce));
    }
    KeepAGhostVacant();
  }

  void Touch(Frame frame, bool /*repeat*/) override {
    Remove(frame);
    Enqueue(frame, kAgain);
  }

  void Remove(Frame frame) override {
    queues_.Remove(entries_[frame.value()].queue, frame);
  }

  Frame Evict() override {
    const bool once_is_over = queues_.size(kOnce) > once_target_;
    const uint8_t queue =
        once_is_over || queues_.size(kAgain) == 0 ? kOnce : kAgain;
    const Frame victim = queues_.Oldest(queue);
    Remove(victim);
    Remember(entries_[victim.value()].block, queue);
    return victim;
  }

 private:
  static constexpr uint8_t kOnce = 0;
  static constexpr uint8_t kAgain = 1;
  static constexpr uint8_t kVacant = 2;  // Of ghosts only.

  struct Entry {
    Blocks block;
    uint8_t queue = kOnce;
  };

  // Ghosts are numbered as frames are, so as to use the same queues. The value
  // is the queue that a ghost is on.
  using Ghosts = BlockMap<Frame, uint8_t>;

  void Enqueue(Frame frame, uint8_t queue) {
    entries_[frame.value()].queue = queue;
    queues_.Push(queue, frame);
  }

  // A hit among few ghosts says more than one among many.
  void Adapt(uint8_t queue) {
    const double once = ghost_queues_.size(kOnce);
    const double again = ghost_queues_.size(kAgain);
    once_target_ += queue == kOnce ? std::max(again / once, 1.0)
                                   : -std::max(once / again, 1.0);
    once_target_ = std::clamp<double>(once_target_, 0, capacity_);
  }

  void Remember(Blocks block, uint8_t queue) {
    KeepAGhostVacant();
    const Frame ghost = ghost_queues_.Oldest(kVacant);
    ghost_queues_.Remove(kVacant, ghost);
    ghost_queues_.Push(queue, ghost);
    ghosts_.Insert(block, ghost);
    ghosts_[ghost] = queue;
  }

  void Forget(Frame ghost) {
    ghost_queues_.Remove(ghosts_[ghost], ghost);
    ghost_queues_.Push(kVacant, ghost);
    ghosts_.Erase(ghost);
  }

  void KeepAGhostVacant() {
    if (ghost_queues_.size(kVacant) > 0) return;
    Forget(
        ghost_queues_.Oldest(ghost_queues_.size(kAgain) > 0 ? kAgain : kOnce));
  }

  const uint32_t capacity_;
  double once_target_ = 0;  // How many blocks that queue should hold.
  FrameQueues queues_;
  std::vector<Entry> entries_;
  Ghosts ghosts_;
  FrameQueues ghost_queues_;
};

}  // namespace

constinit const EvictionKind kArcEviction = {
    "arc",
    [](uint32_t frames, uint32_t capacity) -> std::unique_ptr<EvictionPolicy> {
      return std::make_unique<Arc>(frames, capacity);
    },
    Arc::MemoryFor};

}  // namespace prefetchd
