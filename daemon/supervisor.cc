#include "daemon/supervisor.h"

#include <systemd/sd-daemon.h>

#include <chrono>
#include <cstdlib>

#include "base/format.h"

namespace prefetchd {

Supervisor::Supervisor(EventLoop& loop)
    : loop_(loop), alarm_(loop.executor()), feeding_(loop.executor()) {}

bool Supervisor::IsPresent() {
  return secure_getenv("NOTIFY_SOCKET") != nullptr;
}

Task<> Supervisor::SayReady(std::string status) {
  if (!IsPresent()) co_return;
  const std::string message = "READY=1\nSTATUS=" + Printable(status);
  co_await Send(message);
  uint64_t microseconds = 0;
  if (sd_watchdog_enabled(/*unset_environment=*/0, &microseconds) > 0) {
    feeding_.Spawn(FeedWatchdog(std::chrono::microseconds(microseconds / 4)));
  }
}

Task<> Supervisor::Send(std::string message) {
  const std::function<absl::Status()> send = [&] {
    const int result = sd_notify(/*unset_environment=*/0, message.c_str());
    return absl::ErrnoToStatus(result < 0 ? -result : 0,
                               "cannot reach systemd");
  };
  const absl::Status status = co_await loop_.RunBlocking(send);
  LOG_IF(WARNING, !status.ok()) << status.message();
}

Task<> Supervisor::FeedWatchdog(Duration interval) {
  const std::string message = "WATCHDOG=1";
  while (!stopping_) {
    co_await Send(message);
    if (!stopping_) {
      co_await alarm_.SleepUntil(loop_.executor().Now() + interval);
    }
  }
}

Task<> Supervisor::Stop() {
  stopping_ = true;
  alarm_.Ring();
  return feeding_.Join();
}

}  // namespace prefetchd
