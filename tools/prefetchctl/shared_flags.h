#ifndef PREFETCHD_TOOLS_PREFETCHCTL_SHARED_FLAGS_H_
#define PREFETCHD_TOOLS_PREFETCHCTL_SHARED_FLAGS_H_

// The flags that several commands have.

#include <string>
#include <vector>

#include "cli/command_line.h"
#include "gflags/gflags.h"
#include "nlohmann/json_fwd.hpp"

DECLARE_string(backing);
DECLARE_string(cache);
DECLARE_string(control);
DECLARE_string(mode);
DECLARE_string(name);
DECLARE_string(state_dir);
DECLARE_bool(force);
DECLARE_bool(json);

namespace prefetchd {

// Prints `json` if --json is given, and otherwise `text`.
void PrintResult(const nlohmann::ordered_json& json, const std::string& text);

// `flags`, and those that every command for a running volume takes.
std::vector<FlagUse> WithVolumeFlags(std::vector<FlagUse> flags = {});

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCHCTL_SHARED_FLAGS_H_
