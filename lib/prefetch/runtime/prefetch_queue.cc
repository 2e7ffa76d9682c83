#include "prefetch/runtime/prefetch_queue.h"

#include <algorithm>
#include <utility>

namespace prefetchd {

namespace {

// Any guess about the next few reads comes before a preload.
std::pair<bool, float> UrgencyOf(const Prediction& prediction) {
  return {prediction.horizon == Horizon::kSoon, prediction.confidence};
}

}  // namespace

PrefetchQueue::PrefetchQueue(size_t capacity) : capacity_(capacity) {
  queue_.reserve(capacity + 1);
}

void PrefetchQueue::Push(const QueuedPrefetch& prefetch, Time now) {
  if (prefetch.extent.empty()) return;
  const auto same =
      std::ranges::find(queue_, prefetch.extent, &Prediction::extent);
  if (same != queue_.end()) {
    same->confidence = std::max(same->confidence, prefetch.confidence);
    same->deadline = std::max(same->deadline, prefetch.deadline);
    same->second_chance |= prefetch.second_chance;
    same->promotes |= prefetch.promotes;
    return;
  }
  queue_.push_back(prefetch);
  if (queue_.size() > capacity_) DropExpired(now);
  if (queue_.size() > capacity_) {
    queue_.erase(std::ranges::min_element(queue_, {}, UrgencyOf));
    ++dropped_;
  }
}

std::optional<QueuedPrefetch> PrefetchQueue::TakeBest(Time now) {
  DropExpired(now);
  return Take(std::ranges::max_element(queue_, {}, UrgencyOf));
}

std::optional<QueuedPrefetch> PrefetchQueue::TakeFollowing(BlockRange read,
                                                           Time now) {
  DropExpired(now);
  return Take(std::ranges::find_if(queue_, [&](const Prediction& queued) {
    return queued.extent.Contains(read.end);
  }));
}

std::optional<QueuedPrefetch> PrefetchQueue::TakeWidening(BlockRange miss) {
  return Take(std::ranges::find_if(queue_, [&](const Prediction& queued) {
    return queued.widens_miss && queued.extent.Overlaps(miss);
  }));
}

void PrefetchQueue::DropExpired(Time now) {
  dropped_ += std::erase_if(
      queue_, [&](const Prediction& queued) { return queued.deadline < now; });
}

std::optional<QueuedPrefetch> PrefetchQueue::Take(Queue::iterator position) {
  if (position == queue_.end()) return std::nullopt;
  const QueuedPrefetch taken = *position;
  queue_.erase(position);
  return taken;
}

}  // namespace prefetchd
