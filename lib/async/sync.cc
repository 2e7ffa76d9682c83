#include "async/sync.h"

#include <coroutine>
#include <exception>
#include <utility>

#include "glog/logging.h"

namespace prefetchd {

Task<> SleepUntil(Executor& executor, Time deadline) {
  Waiter waiter;
  executor.WakeAt(deadline, waiter);
  co_await waiter;
}

Task<> WaitForOutput(Executor& executor) {
  Waiter waiter;
  executor.WakeAfterOutput(waiter);
  co_await waiter;
}

Task<> Condition::Wait() {
  Waiter waiter;
  waiters_.PushBack(waiter);
  co_await waiter;
}

void Condition::NotifyAll() {
  while (!waiters_.empty()) executor_.Wake(*waiters_.front());
}

Task<> Alarm::SleepUntil(Time deadline) {
  executor_.WakeAt(deadline, sleeper_);
  co_await sleeper_;
}

void Alarm::Ring() {
  if (sleeper_.linked()) executor_.Wake(sleeper_);
}

Task<> Semaphore::Acquire(uint64_t units) {
  if (TryAcquire(units)) co_return;
  Acquirer acquirer;
  acquirer.units = units;
  acquirers_.PushBack(acquirer);
  co_await acquirer;
}

bool Semaphore::TryAcquire(uint64_t units) {
  if (!acquirers_.empty() || units > available_) return false;
  available_ -= units;
  return true;
}

void Semaphore::Release(uint64_t units) {
  available_ += units;
  while (!acquirers_.empty() && acquirers_.front()->units <= available_) {
    available_ -= acquirers_.front()->units;
    executor_.Wake(*acquirers_.front());
  }
}

// A coroutine that frees itself when it ends.
struct TaskGroup::Detached {
  // NOLINTBEGIN(readability-convert-member-functions-to-static): the compiler
  // calls these on the promise.
  struct promise_type : Pooled {
    Detached get_return_object() { return {}; }
    std::suspend_never initial_suspend() { return {}; }
    std::suspend_never final_suspend() noexcept { return {}; }
    void return_void() {}
    void unhandled_exception() { std::terminate(); }
  };
  // NOLINTEND(readability-convert-member-functions-to-static)
};

TaskGroup::~TaskGroup() {
  CHECK_EQ(running_, 0U) << "a task group was dropped before it was joined";
}

void TaskGroup::Spawn(Task<> task) {
  if (!task.done()) Watch(std::move(task));
}

TaskGroup::Detached TaskGroup::Watch(Task<> task) {
  ++running_;
  co_await task;
  if (--running_ == 0) finished_.NotifyAll();
}

Task<> TaskGroup::Join() {
  while (running_ > 0) co_await finished_.Wait();
}

}  // namespace prefetchd
