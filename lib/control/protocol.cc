#include "control/protocol.h"

#include "absl/strings/str_cat.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

}  // namespace

std::string ToJsonLine(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json TextOrNull(const std::string& text) {
  return text.empty() ? Json() : Json(text);
}

std::string ResultLine(const Json& result) {
  return ToJsonLine({{"result", result}});
}

std::string ErrorLine(const absl::Status& status) {
  return ToJsonLine({{"error", std::string(status.message())}});
}

absl::StatusOr<Json> ParseAnswer(const std::string& line,
                                 const std::string& socket_path) {
  const Json answer = Json::parse(line, nullptr, /*allow_exceptions=*/false);
  if (answer.contains("result")) {
    return absl::StatusOr<Json>(absl::in_place, answer["result"]);
  }
  if (answer.contains("error") && answer["error"].is_string()) {
    return absl::UnknownError(answer["error"].get<std::string>());
  }
  return absl::InvalidArgumentError(
      absl::StrCat(socket_path, " is not the control socket of a prefetchd"));
}

}  // namespace prefetchd
