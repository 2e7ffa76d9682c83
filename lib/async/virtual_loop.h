#ifndef PREFETCHD_ASYNC_VIRTUAL_LOOP_H_
#define PREFETCHD_ASYNC_VIRTUAL_LOOP_H_

#include <algorithm>
#include <optional>

#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/clock.h"
#include "glog/logging.h"

namespace prefetchd {

// An event loop on virtual time: when nothing can run, its clock jumps to the
// next deadline. The same calls always give the same order of events.
class VirtualLoop final : public Clock {
 public:
  Time Now() const override { return now_; }
  Executor& executor() { return executor_; }

  // Turns the loop until `task` has finished.
  template <typename T>
  T Run(Task<T> task) {
    executor_.RunReady();
    while (!task.done()) CHECK(Turn()) << "the task waits for ever";
    return task.TakeResult();
  }

  void RunFor(Duration duration) {
    Run(SleepUntil(executor_, now_ + duration));
  }

  // Runs nothing, so no deadline may come before `time`.
  void SkipTo(Time time) { now_ = std::max(now_, time); }

  // Runs what is due at the next deadline. False if there is none.
  bool Turn() {
    const std::optional<Time> deadline = executor_.NextDeadline();
    if (deadline) now_ = std::max(now_, *deadline);
    executor_.RunReady();
    return deadline.has_value();
  }

 private:
  Time now_;
  Executor executor_{*this};
};

}  // namespace prefetchd

#endif  // PREFETCHD_ASYNC_VIRTUAL_LOOP_H_
