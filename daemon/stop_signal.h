#ifndef PREFETCHD_DAEMON_STOP_SIGNAL_H_
#define PREFETCHD_DAEMON_STOP_SIGNAL_H_

#include <utility>

#include "absl/status/statusor.h"
#include "async/task.h"
#include "io/event_loop.h"
#include "os/unique_fd.h"

namespace prefetchd {

// Turns SIGTERM, SIGINT, SIGHUP, SIGUSR1 and SIGPWR into something that a
// coroutine can await.
//
// SIGUSR1 means the same as SIGTERM, and is safe to send to any version. The
// first release, whose orderly stop can hang a busy device, dies of it at once.
class StopSignal {
 public:
  // Blocks those signals, so call it before any thread is started.
  static absl::StatusOr<StopSignal> Create();

  struct Cause {
    bool is_shutdown = false;  // SIGPWR: the machine is going down.
    bool is_from_parent = false;
  };
  Task<Cause> Wait(EventLoop& loop) const;

  // Whether Wait would return at once.
  bool IsPending() const;

  // Ends the wait as a signal from outside would.
  static void Raise();

 private:
  explicit StopSignal(UniqueFd signals) : signals_(std::move(signals)) {}

  UniqueFd signals_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_STOP_SIGNAL_H_
