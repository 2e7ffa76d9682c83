#ifndef PREFETCHD_ASYNC_TASK_H_
#define PREFETCHD_ASYNC_TASK_H_

#include <coroutine>
#include <exception>
#include <optional>
#include <utility>

#include "base/pool.h"
#include "glog/logging.h"

namespace prefetchd {

namespace task_internal {

template <typename T>
class Result {
 public:
  void return_value(T value) { value_.emplace(std::move(value)); }
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the task has finished.
  T Take() { return *std::move(value_); }

 private:
  std::optional<T> value_;
};

template <>
class Result<void> {
 public:
  void return_void() {}
  void Take() {}
};

}  // namespace task_internal

// A coroutine and its result. It starts when it is called and runs until it
// first has to wait, so calling two and then awaiting both runs them side by
// side. Await a task once, or give it to a TaskGroup, before it is destroyed.
// A task stays on the thread that started it.
template <typename T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type;
  using Handle = std::coroutine_handle<promise_type>;

  struct ResumeWaiter : std::suspend_always {
    std::coroutine_handle<> await_suspend(Handle finished) noexcept {
      return finished.promise().waiter;
    }
  };

  struct promise_type : Pooled, task_internal::Result<T> {
    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_never initial_suspend() { return {}; }
    ResumeWaiter final_suspend() noexcept { return {}; }
    void unhandled_exception() { std::terminate(); }

    std::coroutine_handle<> waiter = std::noop_coroutine();
  };

  struct Awaiter {
    bool await_ready() const { return handle.done(); }
    void await_suspend(std::coroutine_handle<> waiter) {
      handle.promise().waiter = waiter;
    }
    T await_resume() { return handle.promise().Take(); }

    Handle handle;
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  Task& operator=(Task&&) = delete;

  ~Task() {
    if (!handle_) return;
    // The kernel may still be writing into an unfinished task's buffers.
    CHECK(handle_.done()) << "a task was dropped before it finished";
    handle_.destroy();
  }

  Awaiter operator co_await() const { return {handle_}; }

  // For code outside coroutines, such as an event loop.
  bool done() const { return handle_.done(); }
  T TakeResult() { return handle_.promise().Take(); }

 private:
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_ASYNC_TASK_H_
