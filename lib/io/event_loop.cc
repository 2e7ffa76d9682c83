#include "io/event_loop.h"

#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <optional>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

constexpr unsigned kSubmissionEntries = 512;
constexpr unsigned kCompletionEntries = 8192;

// After these the ring is sound, and needs only its completions reaped.
void CheckEntered(int result) {
  CHECK(result >= 0 || result == -ETIME || result == -EINTR ||
        result == -EAGAIN || result == -EBUSY)
      << absl::ErrnoToStatus(-result, "io_uring_enter");
}

}  // namespace

absl::StatusOr<std::unique_ptr<EventLoop>> EventLoop::Create() {
  std::unique_ptr<EventLoop> loop(new EventLoop());
  int result = 0;
  // Kernels before 6.1 lack some of these flags, and lack ublk too. With them,
  // completions interrupt nothing and are processed in batches, once a turn.
  constexpr unsigned kFlags = IORING_SETUP_SQE128 | IORING_SETUP_SUBMIT_ALL |
                              IORING_SETUP_SINGLE_ISSUER |
                              IORING_SETUP_DEFER_TASKRUN |
                              IORING_SETUP_TASKRUN_FLAG;
  for (const unsigned flags : {kFlags, 0U}) {
    io_uring_params params{};
    params.flags = flags | IORING_SETUP_CQSIZE;
    params.cq_entries = kCompletionEntries;
    result =
        io_uring_queue_init_params(kSubmissionEntries, &loop->ring_, &params);
    if (result != -EINVAL) break;
  }
  if (result < 0) {
    return absl::UnavailableError(absl::StrCat(
        absl::ErrnoToStatus(-result, "io_uring is not available").message(),
        "; check the sysctl kernel.io_uring_disabled and any seccomp filter"));
  }
  loop->closes_ring_ = true;
  // Saves a look-up in each system call. The ring works without.
  io_uring_register_ring_fd(&loop->ring_);
  return loop;
}

EventLoop::~EventLoop() {
  if (closes_ring_) io_uring_queue_exit(&ring_);
}

io_uring_sqe* EventLoop::NextSqe() {
  io_uring_sqe* sqe = io_uring_get_sqe(&ring_);
  while (sqe == nullptr) {
    Submit();
    Reap();
    sqe = io_uring_get_sqe(&ring_);
  }
  const bool wide = (ring_.flags & IORING_SETUP_SQE128) != 0;
  std::memset(static_cast<void*>(sqe), 0, sizeof(*sqe) * (wide ? 2 : 1));
  return sqe;
}

void EventLoop::Submit() { CheckEntered(io_uring_submit(&ring_)); }

void EventLoop::Turn() {
  const bool polls = poll_limit_ > Duration(0) && poll_policy_.ShouldPoll();
  if (!polls || !Poll()) Sleep();
  Reap();
  executor_.RunReady();
}

// Returns whether the kernel had anything for the loop within the limit.
bool EventLoop::Poll() {
  CheckEntered(io_uring_submit_and_get_events(&ring_));
  if (io_uring_cq_ready(&ring_) > 0) return true;

  const Time end = std::min(clock_.Now() + poll_limit_,
                            executor_.NextDeadline().value_or(Time::max()));
  while (io_uring_cq_ready(&ring_) == 0 && clock_.Now() < end) {
    // The flag may be left over from work that has been done already.
    if ((IO_URING_READ_ONCE(*ring_.sq.kflags) & IORING_SQ_TASKRUN) != 0) {
      CheckEntered(io_uring_submit_and_get_events(&ring_));
    }
  }
  const bool found = io_uring_cq_ready(&ring_) > 0;
  poll_policy_.NoteResult(found);
  return found;
}

void EventLoop::Sleep() {
  if (const std::optional<Time> deadline = executor_.NextDeadline()) {
    const Duration left =
        std::max(*deadline - clock_.Now() - timer_lead_, Duration(0));
    if (left == Duration(0) && timer_lead_ > Duration(0)) {
      CheckEntered(io_uring_submit_and_get_events(&ring_));
      return;
    }
    const auto seconds = std::chrono::duration_cast<std::chrono::seconds>(left);
    __kernel_timespec timeout{seconds.count(), (left - seconds).count()};
    io_uring_cqe* first = nullptr;
    CheckEntered(
        io_uring_submit_and_wait_timeout(&ring_, &first, 1, &timeout, nullptr));
  } else {
    CheckEntered(io_uring_submit_and_wait(&ring_, 1));
  }
}

void EventLoop::Reap() {
  const io_uring_cqe* cqe = nullptr;
  unsigned head = 0;
  unsigned count = 0;
  io_uring_for_each_cqe(&ring_, head, cqe) {
    if (auto* op = static_cast<RingOp*>(io_uring_cqe_get_data(cqe))) {
      op->result_ = cqe->res;
      executor_.Wake(op->waiter_);
    }
    ++count;
  }
  io_uring_cq_advance(&ring_, count);
}

void EventLoop::Cancel(RingOp& op) { io_uring_prep_cancel(NextSqe(), &op, 0); }

Task<absl::Status> EventLoop::RunBlocking(
    const std::function<absl::Status()>& work) {
  CO_ASSIGN_OR_RETURN(const Doorbell finished, Doorbell::Create());
  absl::Status status;
  std::thread thread([&] {
    status = work();
    finished.Ring();
  });
  co_await finished.Wait(*this);
  thread.join();
  co_return status;
}

Task<> EventLoop::TryBlocking(const std::function<void()>& work) {
  const std::function<absl::Status()> wrapped = [&] {
    work();
    return absl::OkStatus();
  };
  (co_await RunBlocking(wrapped)).IgnoreError();
}

absl::StatusOr<Doorbell> Doorbell::Create() {
  UniqueFd event(eventfd(0, EFD_CLOEXEC));
  if (!event.valid()) return absl::ErrnoToStatus(errno, "eventfd");
  return Doorbell(std::move(event));
}

void Doorbell::Ring() const { PCHECK(eventfd_write(event_.get(), 1) == 0); }

Task<> Doorbell::Wait(EventLoop& loop) const {
  eventfd_t rings = 0;
  while (rings == 0) {
    RingOp op(loop);
    io_uring_prep_read(op.sqe(), event_.get(), &rings, sizeof(rings), 0);
    const int result = co_await op;
    CHECK(result > 0 || result == -EINTR)
        << absl::ErrnoToStatus(-result, "reading an eventfd");
  }
}

}  // namespace prefetchd
