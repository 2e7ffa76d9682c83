#ifndef PREFETCHD_CONTROL_CONTROL_SERVER_H_
#define PREFETCHD_CONTROL_CONTROL_SERVER_H_

#include <functional>
#include <string>
#include <vector>

#include "async/task.h"
#include "io/event_loop.h"
#include "net/socket_stream.h"
#include "net/unix_server.h"
#include "net/unix_socket.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

struct ControlCommand {
  using Json = nlohmann::ordered_json;

  std::string name;
  // Gets the request. It runs on the event loop, and may wait.
  std::function<Task<absl::StatusOr<Json>>(const Json&)> run;
  // Instead of `run`: takes over the connection, answer and all.
  std::function<Task<>(SocketStream&)> stream;
};

// Answers prefetchctl; see protocol.h.
class ControlServer {
 public:
  ControlServer(EventLoop& loop, UnixListener listener);

  const std::string& path() const { return server_.path(); }

  void Start(std::vector<ControlCommand> commands);
  Task<> Stop() { return server_.Stop(); }

 private:
  Task<> Serve(SocketStream& stream);
  absl::StatusOr<const ControlCommand*> CommandOf(
      const nlohmann::ordered_json& request) const;

  std::vector<ControlCommand> commands_;
  UnixServer server_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_CONTROL_SERVER_H_
