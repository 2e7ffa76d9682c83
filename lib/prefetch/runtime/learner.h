#ifndef PREFETCHD_PREFETCH_RUNTIME_LEARNER_H_
#define PREFETCHD_PREFETCH_RUNTIME_LEARNER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/spsc_ring.h"
#include "base/units.h"
#include "prefetch/api/predictor.h"
#include "prefetch/runtime/predictor_set.h"
#include "prefetch/runtime/prefetch_queue.h"

namespace prefetchd {

// The predictors of one lane, and the two rings between them and the event
// loop. It has no thread of its own: a LearnerThread calls Step in the daemon,
// and anything that runs on virtual time calls it directly.
class Learner {
 public:
  struct Progress {
    size_t accesses = 0;
    bool predicted = false;  // Or has anything else for the loop to collect.
  };

  // The rings are sized for predictors of `predictor_memory`.
  Learner(Lane lane, PredictorSet& predictors, Bytes predictor_memory);

  Lane lane() const { return lane_; }
  Bytes memory() const;

  // For the event loop. Offer drops the access if the ring is full.
  void Offer(const Access& access);
  std::optional<QueuedPrefetch> TakePrediction() { return results_.TryPop(); }
  uint64_t accesses_dropped() const { return accesses_dropped_; }
  uint64_t predictions_dropped() const { return predictions_dropped_; }

  // For the background thread. Tends the lane's entries, and shows its
  // predictors one batch of the accesses that came no later than `until`.
  Progress Step(Time until = Time::max());

  // For the same thread. When the oldest access that is still to be shown came.
  std::optional<Time> OldestAccess();

  // For the same thread. The earliest of the predictors' alarms, and a call of
  // those that are due, which tells whether they predicted anything.
  std::optional<Time> NextAlarm() const;
  bool RingAlarms(Time now);

 private:
  class Sink;

  const Lane lane_;
  PredictorSet& predictors_;
  const size_t ring_size_;
  std::vector<Access> batch_;
  std::optional<Access> oldest_;  // Off the ring, and not yet in a batch.
  uint64_t accesses_dropped_ = 0;
  std::atomic<uint64_t> predictions_dropped_ = 0;
  SpscRing<Access> accesses_;
  SpscRing<QueuedPrefetch> results_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_RUNTIME_LEARNER_H_
