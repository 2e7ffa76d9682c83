#include "tools/prefetchctl/shared_flags.h"

#include <iostream>

#include "control/protocol.h"

DEFINE_string(backing, "", "The backing disk: a block device or a file.");
DEFINE_string(cache, "", "The cache device: an SSD partition or a file.");
DEFINE_string(control, "",
              "The daemon's control socket, if it is not in the usual place.");
DEFINE_string(mode, "", "writethrough, writeback, writearound or passthrough.");
DEFINE_string(name, "", "Which volume, if there is more than one.");
DEFINE_string(state_dir, "", "As for prefetchd. Default: /var/lib/prefetchd.");
DEFINE_bool(force, false, "Go ahead even though data is lost or overwritten.");
DEFINE_bool(json, false, "Print one line of JSON instead of text.");

namespace prefetchd {

void PrintResult(const nlohmann::ordered_json& json, const std::string& text) {
  std::cout << (FLAGS_json ? ToJsonLine(json) : text);
}

std::vector<FlagUse> WithVolumeFlags(std::vector<FlagUse> flags) {
  flags.insert(flags.end(),
               {{"name", "NAME"}, {"control", "SOCKET"}, {"json"}});
  return flags;
}

}  // namespace prefetchd
