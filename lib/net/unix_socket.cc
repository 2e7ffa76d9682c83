#include "net/unix_socket.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cerrno>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace prefetchd {

namespace {

// A new socket, and the address that it is to be bound or connected to.
struct Endpoint {
  UniqueFd fd;
  sockaddr_un address{};

  int Call(int (*bind_or_connect)(int, const sockaddr*, socklen_t)) const {
    return bind_or_connect(
        fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address));
  }
};

absl::StatusOr<Endpoint> NewEndpoint(const std::string& path, int flags = 0) {
  Endpoint endpoint;
  constexpr size_t kLongestPath = sizeof(endpoint.address.sun_path) - 1;
  if (path.empty() || path.size() > kLongestPath) {
    return absl::InvalidArgumentError(absl::StrCat(
        "a socket's path takes 1 to ", kLongestPath, " bytes: '", path, "'"));
  }
  endpoint.address.sun_family = AF_UNIX;
  path.copy(endpoint.address.sun_path, path.size());
  endpoint.fd.Reset(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0));
  if (!endpoint.fd.valid()) return absl::ErrnoToStatus(errno, "socket");
  return endpoint;
}

absl::Status RemoveStaleSocket(const std::string& path) {
  struct stat info{};
  if (lstat(path.c_str(), &info) != 0) return absl::OkStatus();
  if (!S_ISSOCK(info.st_mode)) {
    return absl::FailedPreconditionError(
        absl::StrCat(path, " exists and is not a socket"));
  }
  if (!IsAbandonedSocket(path)) {
    return absl::AlreadyExistsError(
        absl::StrCat("the socket ", path, " is in use"));
  }
  unlink(path.c_str());
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<UniqueFd> ConnectUnixSocket(const std::string& path) {
  ASSIGN_OR_RETURN(Endpoint endpoint, NewEndpoint(path));
  if (endpoint.Call(connect) != 0) {
    return absl::ErrnoToStatus(errno, absl::StrCat("cannot connect to ", path));
  }
  return std::move(endpoint.fd);
}

bool IsAbandonedSocket(const std::string& path) {
  const absl::StatusOr<Endpoint> probe = NewEndpoint(path, SOCK_NONBLOCK);
  return probe.ok() && probe->Call(connect) != 0 && errno == ECONNREFUSED;
}

absl::StatusOr<UnixListener> UnixListener::Bind(const std::string& path) {
  ASSIGN_OR_RETURN(Endpoint endpoint, NewEndpoint(path));
  RETURN_IF_ERROR(RemoveStaleSocket(path));
  const std::string failure = absl::StrCat("cannot listen on ", path);
  if (endpoint.Call(bind) != 0) return absl::ErrnoToStatus(errno, failure);

  // Nobody can connect before listen(), so the mode is set in time.
  UnixListener listener(path, std::move(endpoint.fd));
  if (chmod(path.c_str(), 0660) != 0 || listen(listener.fd(), SOMAXCONN) != 0) {
    return absl::ErrnoToStatus(errno, failure);
  }
  return listener;
}

UnixListener::~UnixListener() {
  if (fd_.valid()) unlink(path_.c_str());
}

}  // namespace prefetchd
