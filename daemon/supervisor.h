#ifndef PREFETCHD_DAEMON_SUPERVISOR_H_
#define PREFETCHD_DAEMON_SUPERVISOR_H_

#include <string>

#include "async/sync.h"
#include "io/event_loop.h"

namespace prefetchd {

// Keeps systemd informed, if that has started the daemon. Messages go out from
// another thread, since systemd may itself be waiting for the volume.
class Supervisor {
 public:
  explicit Supervisor(EventLoop& loop);

  static bool IsPresent();

  // From here on, the watchdog is fed for as long as the loop turns.
  Task<> SayReady(std::string status);

  // Await it before destruction.
  Task<> Stop();

 private:
  Task<> Send(std::string message);
  Task<> FeedWatchdog(Duration interval);

  EventLoop& loop_;
  bool stopping_ = false;
  Alarm alarm_;
  TaskGroup feeding_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_SUPERVISOR_H_
