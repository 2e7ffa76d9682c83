#ifndef PREFETCHD_PREFETCH_RUNTIME_PREFETCH_QUEUE_H_
#define PREFETCHD_PREFETCH_RUNTIME_PREFETCH_QUEUE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

struct QueuedPrefetch : Prediction {
  PredictorId source;
};

// The predictions of all predictors that wait for the disk. It belongs to the
// event loop; background threads reach it through their Learner.
class PrefetchQueue {
 public:
  explicit PrefetchQueue(size_t capacity);

  // An extent that is queued already keeps its first source. A full queue gives
  // up whichever prediction is least confident, the oldest among equals.
  void Push(const QueuedPrefetch& prefetch, Time now);

  // The most confident prediction, the oldest among equals.
  std::optional<QueuedPrefetch> TakeBest(Time now);

  // A prediction that carries on from where `read` ends, and so needs no seek.
  std::optional<QueuedPrefetch> TakeFollowing(BlockRange read, Time now);

  // A prediction that was made to widen `miss`.
  std::optional<QueuedPrefetch> TakeWidening(BlockRange miss);

  size_t size() const { return queue_.size(); }

  // Predictions given up for lack of room or of time.
  uint64_t dropped() const { return dropped_; }

 private:
  using Queue = std::vector<QueuedPrefetch>;

  void DropExpired(Time now);
  std::optional<QueuedPrefetch> Take(Queue::iterator position);

  const size_t capacity_;
  // Oldest first. It is short, and a scan costs little beside a disk read.
  Queue queue_;
  uint64_t dropped_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_RUNTIME_PREFETCH_QUEUE_H_
