#include <span>
#include <string>

#include "absl/status/status.h"
#include "base/status_macros.h"
#include "cli/command_line.h"
#include "cli/program.h"
#include "config/volume_flags.h"
#include "daemon/config.h"
#include "daemon/daemon.h"
#include "daemon/start_check.h"

namespace prefetchd {
namespace {

absl::Status Serve() {
  ASSIGN_OR_RETURN(const Config config, ConfigFromFlags());
  return config.only_check ? CheckStart(config) : RunDaemon(config);
}

absl::Status Main(std::span<const std::string> arguments) {
  return RunCommand(
      {.usage = "prefetchd --backing=PATH [--cache=PATH] [FLAG]...",
       .description = "Serves a disk as /dev/ublkbN, with DRAM and an SSD in "
                      "front of it, and\n"
                      "prefetches what will be read next. Runs until SIGTERM. "
                      "Sizes take K, M, G or T,\n"
                      "and times take a unit as in 90s, 5m or 1h.",
       .flags = DaemonFlags(),
       .run = Serve,
       .interpret = InterpretVolumeFlag},
      arguments);
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  return prefetchd::RunProgram("prefetchd", argc, argv, prefetchd::Main);
}
