#ifndef PREFETCHD_NET_UNIX_SOCKET_H_
#define PREFETCHD_NET_UNIX_SOCKET_H_

#include <sys/types.h>

#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "os/unique_fd.h"

namespace prefetchd {

// Blocks until the server's backlog has room.
absl::StatusOr<UniqueFd> ConnectUnixSocket(const std::string& path);

// Whether `path` is a socket that nobody listens on any more.
bool IsAbandonedSocket(const std::string& path);

// The process that listens at `path`, if any does. It need not be answering.
std::optional<pid_t> ListenerAt(const std::string& path);

// A listening Unix socket that only its owner and group can reach. Its path is
// removed with it.
class UnixListener {
 public:
  // Replaces a socket that a dead process left at `path`, and nothing else.
  static absl::StatusOr<UnixListener> Bind(const std::string& path);
  // Why Bind would fail, if that can be told without changing anything.
  static absl::Status CheckBind(const std::string& path);

  UnixListener(UnixListener&&) = default;
  UnixListener& operator=(UnixListener&&) = delete;
  ~UnixListener();

  int fd() const { return fd_.get(); }
  const std::string& path() const { return path_; }

 private:
  UnixListener(std::string path, UniqueFd fd)
      : path_(std::move(path)), fd_(std::move(fd)) {}

  std::string path_;
  UniqueFd fd_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_NET_UNIX_SOCKET_H_
