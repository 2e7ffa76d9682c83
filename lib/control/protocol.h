#ifndef PREFETCHD_CONTROL_PROTOCOL_H_
#define PREFETCHD_CONTROL_PROTOCOL_H_

#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "nlohmann/json_fwd.hpp"

namespace prefetchd {

// What passes over the control socket. A request is a line of JSON,
// {"command": NAME}, and its answer a line with either {"result": ...} or
// {"error": MESSAGE}. docs/stats.md lists the commands.

// One line, with its end. Bytes that are not UTF-8, as a path may have, are
// replaced.
std::string ToJsonLine(const nlohmann::ordered_json& value);

// Null for an empty text.
nlohmann::ordered_json TextOrNull(const std::string& text);

std::string ResultLine(const nlohmann::ordered_json& result);
std::string ErrorLine(const absl::Status& status);

// The result or the error in a line that has come from `socket_path`.
absl::StatusOr<nlohmann::ordered_json> ParseAnswer(
    const std::string& line, const std::string& socket_path);

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_PROTOCOL_H_
