// S3-FIFO (Yang and others, SOSP 2023). A new block waits in a small queue, and
// moves to the main one only if it is read again there, or soon after it left.
// A scan therefore passes through the small queue and displaces nothing else.

#include <memory>
#include <optional>
#include <vector>

#include "base/block_map.h"
#include "dram/eviction/policy.h"
#include "dram/frame_queues.h"

namespace prefetchd {

namespace {

class S3Fifo final : public EvictionPolicy {
 public:
  S3Fifo(uint32_t frames, uint32_t capacity)
      : queues_(frames, 2),
        entries_(frames),
        ghosts_(capacity),
        ghost_count_(capacity) {}

  static Bytes MemoryFor(uint32_t frames, uint32_t capacity) {
    return FrameQueues::MemoryFor(frames) + Bytes(frames * sizeof(Entry)) +
           Ghosts::MemoryFor(capacity);
  }

  void Insert(Frame frame, Blocks block) override {
    const std::optional<Ghost> ghost = ghosts_.Find(block);
    if (ghost) ghosts_.Erase(*ghost);
    entries_[frame.value()] = {.block = block};
    Enqueue(frame, ghost ? kMain : kSmall);
  }

  void Touch(Frame frame, bool repeat) override {
    uint8_t& uses = entries_[frame.value()].uses;
    if (repeat && uses < kMaxUses) ++uses;
  }

  void Remove(Frame frame) override {
    queues_.Remove(entries_[frame.value()].queue, frame);
  }

  Frame Evict() override {
    while (true) {
      const uint64_t small = queues_.size(kSmall);
      const uint8_t queue =
          small * kSmallShare >= small + queues_.size(kMain) ? kSmall : kMain;
      const Frame frame = queues_.Oldest(queue);
      Entry& entry = entries_[frame.value()];
      Remove(frame);
      if (entry.uses == 0) {
        if (queue == kSmall) Remember(entry.block);
        return frame;
      }
      entry.uses = queue == kSmall ? 0 : entry.uses - 1;
      Enqueue(frame, kMain);
    }
  }

 private:
  static constexpr uint8_t kSmall = 0;
  static constexpr uint8_t kMain = 1;
  static constexpr uint8_t kMaxUses = 3;
  static constexpr uint64_t kSmallShare = 10;  // One part in ten.

  struct Entry {
    Blocks block;
    uint8_t queue = kSmall;
    uint8_t uses = 0;
  };

  // The addresses that last left the small queue unread.
  using Ghost = Quantity<struct GhostTag, uint32_t>;
  using Ghosts = BlockMap<Ghost, NoValue>;

  void Enqueue(Frame frame, uint8_t queue) {
    entries_[frame.value()].queue = queue;
    queues_.Push(queue, frame);
  }

  void Remember(Blocks block) {
    ghosts_.Erase(oldest_ghost_);
    ghosts_.Insert(block, oldest_ghost_);
    oldest_ghost_ = Ghost((oldest_ghost_.value() + 1) % ghost_count_);
  }

  FrameQueues queues_;
  std::vector<Entry> entries_;
  Ghosts ghosts_;
  uint32_t ghost_count_;
  Ghost oldest_ghost_;
};

}  // namespace

constinit const EvictionKind kS3FifoEviction = {
    "s3fifo",
    [](uint32_t frames, uint32_t capacity) -> std::unique_ptr<EvictionPolicy> {
      return std::make_unique<S3Fifo>(frames, capacity);
    },
    S3Fifo::MemoryFor};

}  // namespace prefetchd
