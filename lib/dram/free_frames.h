#ifndef PREFETCHD_DRAM_FREE_FRAMES_H_
#define PREFETCHD_DRAM_FREE_FRAMES_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/units.h"
#include "dram/frame_queues.h"
#include "glog/logging.h"

namespace prefetchd {

// The frames that are not in use. They come out in the order in which they went
// in, and at first in the order of their addresses. Neighbouring blocks thus
// tend to get neighbouring frames, which a device fills as one piece.
class FreeFrames {
 public:
  explicit FreeFrames(uint32_t frames) : count_(frames) {
    ring_.reserve(frames);
    for (Frame frame; frame.value() < frames; ++frame) ring_.push_back(frame);
  }

  static Bytes MemoryFor(uint32_t frames) {
    return Bytes(frames * sizeof(Frame));
  }

  Frame Take() {
    CHECK(count_ > 0) << "more frames are loading than the reserve has";
    const Frame frame = ring_[first_];
    first_ = Wrapped(first_ + 1);
    --count_;
    return frame;
  }

  void Give(Frame frame) { ring_[Wrapped(first_ + count_++)] = frame; }

 private:
  size_t Wrapped(size_t index) const {
    return index < ring_.size() ? index : index - ring_.size();
  }

  std::vector<Frame> ring_;
  size_t first_ = 0;
  size_t count_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DRAM_FREE_FRAMES_H_
