#include "control/control_client.h"

#include <sys/socket.h>
#include <sys/time.h>

#include <array>
#include <cerrno>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "control/protocol.h"
#include "net/unix_socket.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

constexpr timeval kWaitInterval = {.tv_usec = 250'000};
constexpr size_t kMaxAnswerLength = size_t{1} << 20;

// Returns whatever has arrived by the end of the first line or the connection.
absl::StatusOr<std::string> Exchange(const std::string& path,
                                     const std::string& request,
                                     const CallOptions& options) {
  const std::function<void()>& while_waiting = options.while_waiting;
  const timeval timeout = {.tv_sec = options.timeout.count()};
  ASSIGN_OR_RETURN(const UniqueFd socket, ConnectUnixSocket(path));
  if (setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO,
                 while_waiting ? &kWaitInterval : &timeout,
                 sizeof(timeout)) != 0 ||
      send(socket.get(), request.data(), request.size(), MSG_NOSIGNAL) < 0) {
    return absl::ErrnoToStatus(errno, absl::StrCat("cannot write to ", path));
  }
  std::string answer;
  std::array<char, 4096> buffer{};
  while (!answer.ends_with('\n') && answer.size() < kMaxAnswerLength) {
    const ssize_t count = recv(socket.get(), buffer.data(), buffer.size(), 0);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0 && errno == EAGAIN && while_waiting) {
      while_waiting();
      continue;
    }
    if (count < 0 && errno == EAGAIN) {
      return absl::DeadlineExceededError(absl::StrCat(
          path, " did not answer within ", timeout.tv_sec, " seconds"));
    }
    if (count <= 0) break;
    answer.append(buffer.data(), count);
  }
  if (answer.empty()) {
    return absl::UnavailableError(absl::StrCat(path, " closed the connection"));
  }
  return answer;
}

}  // namespace

absl::StatusOr<Json> CallDaemon(const std::string& socket_path,
                                const std::string& command,
                                const CallOptions& options) {
  Json request = {{"command", command}};
  if (!options.argument.empty()) request["value"] = options.argument;
  if (!options.values.empty()) request["values"] = options.values;
  ASSIGN_OR_RETURN(const std::string line,
                   Exchange(socket_path, ToJsonLine(request), options));
  return ParseAnswer(line, socket_path);
}

}  // namespace prefetchd
