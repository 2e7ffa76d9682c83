#ifndef PREFETCHD_ASYNC_EXECUTOR_H_
#define PREFETCHD_ASYNC_EXECUTOR_H_

#include <coroutine>
#include <functional>
#include <optional>
#include <utility>

#include "base/clock.h"
#include "base/intrusive_list.h"

namespace prefetchd {

// One suspended coroutine. `co_await` on it suspends until an Executor that it
// was given to resumes it.
struct Waiter : ListNode {
  struct Awaiter : std::suspend_always {
    void await_suspend(std::coroutine_handle<> suspended) const {
      waiter->handle = suspended;
    }
    Waiter* waiter;
  };
  Awaiter operator co_await() { return {{}, this}; }

  std::coroutine_handle<> handle;
  Time deadline;
};

// Decides which coroutine runs next. It makes no system call: an event loop,
// real or virtual, calls RunReady and then waits until NextDeadline. Waking
// always goes through here and never resumes a coroutine on the spot, so the
// waker's state cannot change under it. For use by one thread.
class Executor {
 public:
  // `send_output` hands the kernel what the coroutines have prepared so far.
  explicit Executor(
      const Clock& clock, std::function<void()> send_output = [] {})
      : clock_(clock), send_output_(std::move(send_output)) {}

  Time Now() const { return clock_.Now(); }

  // These take `waiter` off whatever list it is on.
  void Wake(Waiter& waiter);
  void WakeAt(Time deadline, Waiter& waiter);
  // Within this turn, but only once the others have run and their output has
  // gone.
  void WakeAfterOutput(Waiter& waiter);

  // Now, and not with the rest of the turn's output.
  void SendOutput() const { send_output_(); }

  // Resumes coroutines until all that remain wait for something.
  void RunReady();

  std::optional<Time> NextDeadline() const;

 private:
  const Clock& clock_;
  const std::function<void()> send_output_;
  IntrusiveList<Waiter> ready_;
  IntrusiveList<Waiter> after_output_;
  IntrusiveList<Waiter> timers_;  // Earliest first.
};

}  // namespace prefetchd

#endif  // PREFETCHD_ASYNC_EXECUTOR_H_
