#ifndef PREFETCHD_CONTROL_CONTROL_CLIENT_H_
#define PREFETCHD_CONTROL_CONTROL_CLIENT_H_

#include <chrono>
#include <functional>
#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "nlohmann/json_fwd.hpp"

namespace prefetchd {

struct CallOptions {
  std::string argument;  // Sent as "value", unless empty.
  // If set, the call has no time limit, and this is called a few times a second
  // until the answer comes.
  std::function<void()> while_waiting;
  std::chrono::seconds timeout{30};
  std::map<std::string, std::string> values;  // Sent as "values".
};

// Sends one command to the daemon at `socket_path`, and blocks for its result.
absl::StatusOr<nlohmann::ordered_json> CallDaemon(
    const std::string& socket_path, const std::string& command,
    const CallOptions& options = {});

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_CONTROL_CLIENT_H_
