#include "control/control_server.h"

#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "base/name_table.h"
#include "control/protocol.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

constexpr size_t kMaxConnections = 64;
constexpr size_t kMaxRequestLength = 4096;

}  // namespace

ControlServer::ControlServer(EventLoop& loop, UnixListener listener)
    : server_(loop, std::move(listener), kMaxConnections,
              [this](SocketStream& stream) { return Serve(stream); }) {}

void ControlServer::Start(std::vector<ControlCommand> commands) {
  commands_ = std::move(commands);
  server_.Start();
}

Task<> ControlServer::Serve(SocketStream& stream) {
  while (true) {
    const absl::StatusOr<std::string> line =
        co_await stream.ReadLine(kMaxRequestLength);
    if (absl::IsCancelled(line.status())) co_return;
    const Json request =
        Json::parse(line.value_or(""), nullptr, /*allow_exceptions=*/false);
    const absl::StatusOr<const ControlCommand*> command = CommandOf(request);
    if (command.ok() && (*command)->stream) {
      co_return co_await (*command)->stream(stream);
    }

    std::string answer;
    if (command.ok()) {
      const absl::StatusOr<Json> result = co_await (*command)->run(request);
      answer = result.ok() ? ResultLine(*result) : ErrorLine(result.status());
    } else {
      answer = ErrorLine(line.ok() ? command.status() : line.status());
    }
    const absl::Status sent = co_await stream.Write(answer);
    if (!sent.ok() || !line.ok()) co_return;
  }
}

absl::StatusOr<const ControlCommand*> ControlServer::CommandOf(
    const Json& request) const {
  if (!request.contains("command") || !request["command"].is_string()) {
    return absl::InvalidArgumentError(
        R"(a request is a JSON object such as {"command": "stats"})");
  }
  const auto name = request["command"].get<std::string>();
  if (const ControlCommand* command = FindByName(commands_, name)) {
    return command;
  }
  return absl::InvalidArgumentError(absl::StrCat("unknown command '", name,
                                                 "'; this daemon knows ",
                                                 JoinNames(commands_)));
}

}  // namespace prefetchd
