#ifndef PREFETCHD_DAEMON_OWN_DAEMON_H_
#define PREFETCHD_DAEMON_OWN_DAEMON_H_

#include <sys/types.h>

#include <string>
#include <vector>

namespace prefetchd {

// The running daemon that a restart would replace, and whose devices and
// sockets are therefore no obstacle to --check. That is one which was started
// from the same flag file, or which has both the disk and the control socket.
// Calls block briefly, and need no answer from the daemon.
class OwnDaemon {
 public:
  // `flag_file` may be empty.
  OwnDaemon(const std::string& flag_file, const std::string& disk,
            const std::string& control_socket);

  // These are false if there is no such daemon.
  bool Holds(const std::string& device) const;
  bool ListensAt(const std::string& socket) const;

 private:
  // There are two while one waits for the other to end.
  std::vector<pid_t> processes_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_OWN_DAEMON_H_
