#include "net/unix_socket.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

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

// Only a socket that a dead process has left may be in the way.
absl::Status CheckIsFree(const std::string& path) {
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
  return absl::OkStatus();
}

absl::Status CannotListen(const std::string& path) {
  const int error = errno;
  return absl::ErrnoToStatus(error, absl::StrCat("cannot listen on ", path));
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

std::optional<pid_t> ListenerAt(const std::string& path) {
  const absl::StatusOr<Endpoint> probe = NewEndpoint(path, SOCK_NONBLOCK);
  ucred peer{};
  socklen_t size = sizeof(peer);
  if (!probe.ok() || probe->Call(connect) != 0 ||
      getsockopt(probe->fd.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) {
    return std::nullopt;
  }
  return peer.pid;
}

absl::Status UnixListener::CheckBind(const std::string& path) {
  RETURN_IF_ERROR(NewEndpoint(path).status());
  RETURN_IF_ERROR(CheckIsFree(path));
  const std::filesystem::path folder =
      std::filesystem::path(path).replace_filename(".");
  return access(folder.c_str(), W_OK | X_OK) == 0 ? absl::OkStatus()
                                                  : CannotListen(path);
}

absl::StatusOr<UnixListener> UnixListener::Bind(const std::string& path) {
  ASSIGN_OR_RETURN(Endpoint endpoint, NewEndpoint(path));
  RETURN_IF_ERROR(CheckIsFree(path));
  if (IsAbandonedSocket(path)) unlink(path.c_str());
  if (endpoint.Call(bind) != 0) return CannotListen(path);

  // Nobody can connect before listen(), so the mode is set in time.
  UnixListener listener(path, std::move(endpoint.fd));
  if (chmod(path.c_str(), 0660) != 0 || listen(listener.fd(), SOMAXCONN) != 0) {
    return CannotListen(path);
  }
  return listener;
}

UnixListener::~UnixListener() {
  if (fd_.valid()) unlink(path_.c_str());
}

}  // namespace prefetchd
