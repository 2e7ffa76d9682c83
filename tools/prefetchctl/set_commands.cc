// mode and set, which change a running daemon.

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "config/volume_flags.h"
#include "control/control_client.h"
#include "glog/logging.h"
#include "nlohmann/json.hpp"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

absl::Status RunMode() {
  ASSIGN_OR_RETURN(const std::string path, ControlPath());
  ASSIGN_OR_RETURN(const Json result, CallDaemon(path, "mode", {FLAGS_mode}));
  PrintResult(result, Printable(result.value("mode", "")) + "\n");
  return absl::OkStatus();
}

absl::Status RunSet(const std::vector<std::string>& assignments) {
  CallOptions options;
  for (const absl::string_view assignment : assignments) {
    const size_t equals = assignment.find('=');
    if (equals == absl::string_view::npos) {
      return absl::InvalidArgumentError(
          absl::StrCat("'", assignment,
                       "' is not KEY=VALUE; 'prefetchctl set' lists the keys"));
    }
    const std::string key(
        absl::StripAsciiWhitespace(assignment.substr(0, equals)));
    options.values[key] =
        std::string(absl::StripAsciiWhitespace(assignment.substr(equals + 1)));
    FlagSetting setting = {key, options.values[key]};
    const std::string warning = InterpretVolumeFlag(setting);
    LOG_IF(WARNING, !warning.empty()) << key << ": " << warning;
  }
  ASSIGN_OR_RETURN(const std::string path, ControlPath());
  ASSIGN_OR_RETURN(const Json result, CallDaemon(path, "set", options));
  std::string text;
  for (const auto& [key, value] : result.items()) {
    if (!value.is_string()) continue;
    absl::StrAppend(&text, Printable(key), " = ",
                    Printable(value.get<std::string>()), "\n");
  }
  PrintResult(result, text);
  return absl::OkStatus();
}

}  // namespace

Command ModeCommand() {
  return {"prefetchctl mode [writethrough|writeback|writearound|passthrough]",
          "Shows the mode, or changes it until the daemon stops.",
          WithVolumeFlags({{"mode", "MODE"}}), RunMode, &FLAGS_mode};
}

Command SetCommand() {
  const auto assignments = std::make_shared<std::vector<std::string>>();
  return {
      .usage = "prefetchctl set [KEY=VALUE]... [FLAG]...",
      .description =
          "Shows the flags that can change live, or sets them until a restart.",
      .flags = WithVolumeFlags(),
      .run = [assignments] { return RunSet(*assignments); },
      .operands = assignments.get()};
}

}  // namespace prefetchd
