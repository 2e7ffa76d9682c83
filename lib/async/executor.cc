#include "async/executor.h"

namespace prefetchd {

void Executor::Wake(Waiter& waiter) {
  waiter.Unlink();
  ready_.PushBack(waiter);
}

void Executor::WakeAt(Time deadline, Waiter& waiter) {
  waiter.Unlink();
  waiter.deadline = deadline;
  // Timers are few, and a new one is usually among the latest.
  Waiter* earlier = timers_.back();
  while (earlier != nullptr && earlier->deadline > deadline) {
    earlier = timers_.Before(*earlier);
  }
  timers_.InsertAfter(earlier, waiter);
}

void Executor::WakeAfterOutput(Waiter& waiter) {
  waiter.Unlink();
  after_output_.PushBack(waiter);
}

void Executor::RunReady() {
  if (!timers_.empty()) {
    const Time now = Now();
    while (!timers_.empty() && timers_.front()->deadline <= now) {
      Wake(*timers_.front());
    }
  }
  while (true) {
    while (const Waiter* waiter = ready_.PopFront()) waiter->handle.resume();
    if (after_output_.empty()) return;
    send_output_();
    while (!after_output_.empty()) Wake(*after_output_.front());
  }
}

std::optional<Time> Executor::NextDeadline() const {
  if (timers_.empty()) return std::nullopt;
  return timers_.front()->deadline;
}

}  // namespace prefetchd
