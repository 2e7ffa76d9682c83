#ifndef PREFETCHD_DRAM_FRAME_QUEUES_H_
#define PREFETCHD_DRAM_FRAME_QUEUES_H_

#include <cstdint>
#include <vector>

#include "base/units.h"

namespace prefetchd {

// The place of one block in DRAM.
using Frame = Quantity<struct FrameTag, uint32_t>;

// A few queues of frames that share their links, since a frame is on at most
// one of them. Queues are numbered from 0.
class FrameQueues {
 public:
  FrameQueues(uint32_t frames, uint32_t queues)
      : frames_(frames), links_(frames + queues), sizes_(queues) {
    for (uint32_t i = 0; i < links_.size(); ++i) links_[i] = {i, i};
  }

  static Bytes MemoryFor(uint32_t frames) {
    return Bytes(frames * sizeof(Link));
  }

  uint32_t size(uint32_t queue) const { return sizes_[queue]; }

  // The queue must not be empty.
  Frame Oldest(uint32_t queue) const {
    return Frame(links_[frames_ + queue].next);
  }

  void Push(uint32_t queue, Frame frame) {
    const uint32_t ends = frames_ + queue;
    const uint32_t newest = links_[ends].previous;
    links_[frame.value()] = {newest, ends};
    links_[newest].next = links_[ends].previous = frame.value();
    ++sizes_[queue];
  }

  void Remove(uint32_t queue, Frame frame) {
    const Link link = links_[frame.value()];
    links_[link.previous].next = link.next;
    links_[link.next].previous = link.previous;
    --sizes_[queue];
  }

 private:
  struct Link {
    uint32_t previous;
    uint32_t next;
  };

  uint32_t frames_;
  std::vector<Link> links_;  // One for each frame, then one for each queue.
  std::vector<uint32_t> sizes_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DRAM_FRAME_QUEUES_H_
