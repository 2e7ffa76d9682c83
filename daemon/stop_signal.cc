#include "daemon/stop_signal.h"

#include <poll.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

namespace prefetchd {

absl::StatusOr<StopSignal> StopSignal::Create() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGUSR1, SIGPWR}) {
    sigaddset(&signals, number);
  }
  // Under nohup, a closed terminal is no reason to stop.
  if (signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaddset(&signals, SIGHUP);
  // Nor, ever, is a log that nobody reads.
  if (signal(SIGPIPE, SIG_IGN) == SIG_ERR) {
    return absl::ErrnoToStatus(errno, "signal");
  }
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  UniqueFd fd(signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
  if (!fd.valid()) return absl::ErrnoToStatus(errno, "signalfd");
  return StopSignal(std::move(fd));
}

Task<StopSignal::Cause> StopSignal::Wait(EventLoop& loop) const {
  while (!IsPending()) {
    RingOp op(loop);
    io_uring_prep_poll_add(op.sqe(), signals_.get(), POLLIN);
    co_await op;
  }
  // They come by number, not in the order that they were sent.
  Cause cause;
  signalfd_siginfo signal{};
  while (read(signals_.get(), &signal, sizeof(signal)) > 0) {
    cause.is_shutdown |= signal.ssi_signo == SIGPWR;
    cause.is_from_parent |= std::cmp_equal(signal.ssi_pid, getppid());
  }
  co_return cause;
}

bool StopSignal::IsPending() const {
  pollfd readable = {.fd = signals_.get(), .events = POLLIN};
  return poll(&readable, 1, 0) > 0;
}

void StopSignal::Raise() { kill(getpid(), SIGTERM); }

}  // namespace prefetchd
