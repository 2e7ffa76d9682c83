#include "prefetch/runtime/learner_thread.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <utility>

namespace prefetchd {

namespace {

// A quiet ring is polled less and less often, between these two.
constexpr Duration kShortestPoll = std::chrono::milliseconds(2);
constexpr Duration kLongestPoll = std::chrono::milliseconds(64);

// A model predicts from each access, and so should see it soon. What a miner
// learns is for later, and a few accesses are not worth waking up for.
size_t QuietBelow(Lane lane) { return lane == Lane::kMiner ? 32 : 1; }

}  // namespace

Duration ThreadCpuTime() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
}

LearnerThread::LearnerThread(Learner& learner, double cpu_share,
                             std::function<void()> on_predictions)
    : learner_(learner),
      cpu_share_(cpu_share),
      on_predictions_(std::move(on_predictions)),
      thread_([this] { Run(); }) {}

LearnerThread::~LearnerThread() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  stop_requested_.notify_one();
  thread_.join();
}

void LearnerThread::Run() {
  // Learning works without either of these, so failure is of no concern.
  pthread_setname_np(pthread_self(),
                     learner_.lane() == Lane::kMiner ? "miner" : "model");
  const sched_param priority{};
  pthread_setschedparam(pthread_self(), SCHED_IDLE, &priority);

  Duration poll = kShortestPoll;
  Duration rest(0);
  while (Rest(rest)) {
    const Duration start = ThreadCpuTime();
    std::unique_lock stepping(stepping_);
    const Learner::Progress progress = learner_.Step();
    const bool alarmed = learner_.RingAlarms(SystemClock().Now());
    stepping.unlock();
    if (progress.predicted || alarmed) on_predictions_();
    rest = std::chrono::duration_cast<Duration>((ThreadCpuTime() - start) *
                                                (1 / cpu_share_ - 1));
    if (progress.predicted ||
        progress.accesses >= QuietBelow(learner_.lane())) {
      poll = kShortestPoll;
    } else {
      rest = std::max(rest, poll);
      poll = std::min(poll * 2, kLongestPoll);
    }
  }
}

bool LearnerThread::Rest(Duration duration) {
  std::unique_lock lock(mutex_);
  return !stop_requested_.wait_for(lock, duration,
                                   [this] { return stopping_; });
}

}  // namespace prefetchd
