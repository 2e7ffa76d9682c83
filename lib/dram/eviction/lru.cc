// Least recently used, and first in, first out: one queue, in which a use does
// or does not send a block to the back. One scan flushes either, so they serve
// only for comparison.

#include <memory>

#include "dram/eviction/policy.h"
#include "dram/frame_queues.h"

namespace prefetchd {

namespace {

template <bool kUseRenews>
class OneQueue final : public EvictionPolicy {
 public:
  explicit OneQueue(uint32_t frames) : order_(frames, 1) {}

  static std::unique_ptr<EvictionPolicy> Make(uint32_t frames,
                                              uint32_t /*capacity*/) {
    return std::make_unique<OneQueue>(frames);
  }
  static Bytes MemoryFor(uint32_t frames, uint32_t /*capacity*/) {
    return FrameQueues::MemoryFor(frames);
  }

  void Insert(Frame frame, Blocks /*block*/) override { order_.Push(0, frame); }

  void Touch(Frame frame, bool /*repeat*/) override {
    if (!kUseRenews) return;
    order_.Remove(0, frame);
    order_.Push(0, frame);
  }

  void Remove(Frame frame) override { order_.Remove(0, frame); }

  Frame Evict() override {
    const Frame victim = order_.Oldest(0);
    Remove(victim);
    return victim;
  }

 private:
  FrameQueues order_;
};

}  // namespace

constinit const EvictionKind kLruEviction = {"lru", OneQueue<true>::Make,
                                             OneQueue<true>::MemoryFor};
constinit const EvictionKind kFifoEviction = {"fifo", OneQueue<false>::Make,
                                              OneQueue<false>::MemoryFor};

}  // namespace prefetchd
