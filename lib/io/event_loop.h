#ifndef PREFETCHD_IO_EVENT_LOOP_H_
#define PREFETCHD_IO_EVENT_LOOP_H_

#include <liburing.h>

#include <coroutine>
#include <functional>
#include <memory>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "async/executor.h"
#include "async/task.h"
#include "base/clock.h"
#include "io/poll_policy.h"
#include "io/registered_buffers.h"
#include "os/unique_fd.h"

namespace prefetchd {

class RingOp;

// One io_uring and the coroutines that wait on it. Create it and use it on one
// thread.
class EventLoop {
 public:
  static absl::StatusOr<std::unique_ptr<EventLoop>> Create();

  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;
  ~EventLoop();

  Executor& executor() { return executor_; }

  RegisteredBuffers& buffers() { return buffers_; }

  // While work keeps coming within `limit`, the loop polls for it instead of
  // sleeping. At first it never does.
  void set_poll_limit(Duration limit) { poll_limit_ = limit; }

  // The loop stops sleeping this long before each timer and polls for the rest,
  // so that a slow wake-up does not make the timer late.
  void set_timer_lead(Duration lead) { timer_lead_ = lead; }

  // Turns the loop until `task` has finished.
  template <typename T>
  T Run(Task<T> task) {
    executor_.RunReady();
    while (!task.done()) Turn();
    return task.TakeResult();
  }

  // Calls `work` on another thread, for the few system calls that block and
  // have no io_uring form.
  Task<absl::Status> RunBlocking(const std::function<absl::Status()>& work);

  // The same, for work whose failure is of no concern.
  Task<> TryBlocking(const std::function<void()>& work);

  // Asks the kernel to end `op` early. It must still be awaited.
  void Cancel(RingOp& op);

  // The destructor will not close the ring, so the kernel does that when the
  // process has ended. Operations may then be left unfinished, provided that
  // their memory is never freed.
  void KeepRingUntilExit() { closes_ring_ = false; }

 private:
  friend class RingOp;

  EventLoop() = default;

  // A zeroed entry, which is submitted on the next turn.
  io_uring_sqe* NextSqe();
  void Submit();
  void Turn();
  bool Poll();
  void Sleep();
  void Reap();

  io_uring ring_{};
  bool closes_ring_ = false;
  RegisteredBuffers buffers_{ring_};
  Duration poll_limit_{0};
  Duration timer_lead_{0};
  PollPolicy poll_policy_;
  SystemClock clock_;
  Executor executor_{clock_, [this] { Submit(); }};
};

// One io_uring operation. Construct it, prepare sqe() without waiting for
// anything in between, and `co_await` it for the kernel's result.
class RingOp {
 public:
  explicit RingOp(EventLoop& loop) : sqe_(loop.NextSqe()) {}

  io_uring_sqe* sqe() const { return sqe_; }

  struct Awaiter : std::suspend_always {
    void await_suspend(std::coroutine_handle<> suspended) const {
      io_uring_sqe_set_data(op->sqe_, op);
      op->waiter_.handle = suspended;
    }
    int await_resume() const { return op->result_; }
    RingOp* op;
  };
  Awaiter operator co_await() { return {{}, this}; }

 private:
  friend class EventLoop;

  io_uring_sqe* sqe_;
  Waiter waiter_;
  int result_ = 0;
};

// Lets other threads wake a coroutine of the loop.
class Doorbell {
 public:
  static absl::StatusOr<Doorbell> Create();

  // From any thread.
  void Ring() const;

  // Returns once the bell has been rung since the last return.
  Task<> Wait(EventLoop& loop) const;

 private:
  explicit Doorbell(UniqueFd event) : event_(std::move(event)) {}

  UniqueFd event_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_IO_EVENT_LOOP_H_
