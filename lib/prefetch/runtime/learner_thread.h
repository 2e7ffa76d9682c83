#ifndef PREFETCHD_PREFETCH_RUNTIME_LEARNER_THREAD_H_
#define PREFETCHD_PREFETCH_RUNTIME_LEARNER_THREAD_H_

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "base/clock.h"
#include "prefetch/runtime/learner.h"

namespace prefetchd {

// The processor time that the calling thread has used.
Duration ThreadCpuTime();

// Runs a Learner at the lowest priority for as long as it exists. It polls, so
// that the event loop never makes a system call on its behalf.
class LearnerThread {
 public:
  // Rests enough to use no more than `cpu_share` of one core. Calls
  // `on_predictions`, on the new thread, when there are some to collect.
  LearnerThread(Learner& learner, double cpu_share,
                std::function<void()> on_predictions);
  ~LearnerThread();

  Lane lane() const { return learner_.lane(); }

  // For any other thread. Waits until the learner is between two steps, and
  // keeps it there for as long as the lock is held.
  std::unique_lock<std::mutex> Pause() { return std::unique_lock(stepping_); }

 private:
  void Run();

  // False once it is time to stop.
  bool Rest(Duration duration);

  Learner& learner_;
  const double cpu_share_;
  const std::function<void()> on_predictions_;
  std::mutex stepping_;
  std::mutex mutex_;
  std::condition_variable stop_requested_;
  bool stopping_ = false;  // Guarded by mutex_.
  std::thread thread_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_RUNTIME_LEARNER_THREAD_H_
