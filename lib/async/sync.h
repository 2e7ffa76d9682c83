#ifndef PREFETCHD_ASYNC_SYNC_H_
#define PREFETCHD_ASYNC_SYNC_H_

#include <cstdint>

#include "async/executor.h"
#include "async/task.h"
#include "base/clock.h"
#include "base/intrusive_list.h"

namespace prefetchd {

// Ways for the coroutines of one Executor to wait for each other. None of them
// is for use across threads.

Task<> SleepUntil(Executor& executor, Time deadline);

// For work that no reply should wait for. Returns within the same turn.
Task<> WaitForOutput(Executor& executor);

// As a condition variable: wait in a loop that tests what is waited for.
class Condition {
 public:
  explicit Condition(Executor& executor) : executor_(executor) {}

  Task<> Wait();
  void NotifyAll();

 private:
  Executor& executor_;
  IntrusiveList<Waiter> waiters_;
};

// A sleep, for one coroutine at a time, that another can cut short.
class Alarm {
 public:
  explicit Alarm(Executor& executor) : executor_(executor) {}

  Task<> SleepUntil(Time deadline);

  // Does nothing unless a coroutine is asleep.
  void Ring();

 private:
  Executor& executor_;
  Waiter sleeper_;
};

// Hands out units in order of arrival, so that a large claim cannot starve.
class Semaphore {
 public:
  Semaphore(Executor& executor, uint64_t units)
      : executor_(executor), available_(units) {}

  Task<> Acquire(uint64_t units);
  bool TryAcquire(uint64_t units);
  void Release(uint64_t units);

 private:
  struct Acquirer : Waiter {
    uint64_t units = 0;
  };

  Executor& executor_;
  uint64_t available_;
  IntrusiveList<Acquirer> acquirers_;
};

// Owns tasks that nobody awaits. Join before destroying it.
class TaskGroup {
 public:
  explicit TaskGroup(Executor& executor) : finished_(executor) {}
  ~TaskGroup();

  void Spawn(Task<> task);

  // Returns once no task is running.
  Task<> Join();

  uint64_t running() const { return running_; }

 private:
  struct Detached;
  Detached Watch(Task<> task);

  uint64_t running_ = 0;
  Condition finished_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_ASYNC_SYNC_H_
