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

// The longest while predictions are being made, since those go stale. It is two
// seeks: waking for each access would cost more than the predicting does.
constexpr Duration kLongestPollWhilePredicting = std::chrono::milliseconds(16);

// A ring is quiet if a poll finds fewer accesses than this.
constexpr size_t kQuietBelow = 32;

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
    if (progress.accesses >= kQuietBelow) {
      poll = kShortestPoll;
    } else {
      if (progress.predicted)
        poll = std::min(poll, kLongestPollWhilePredicting);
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
