#include <span>
#include <string>

#include "absl/status/status.h"
#include "base/status_macros.h"
#include "cli/command_line.h"
#include "cli/program.h"
#include "daemon/config.h"
#include "daemon/daemon.h"

namespace prefetchd {
namespace {

absl::Status Serve() {
  ASSIGN_OR_RETURN(const Config config, ConfigFromFlags());
  return config.only_check ? absl::OkStatus() : RunDaemon(config);
}

absl::Status Main(std::span<const std::string> arguments) {
  return RunCommand({"prefetchd --backing=PATH [--cache=PATH] [FLAG]...",
                     "Serves a disk as /dev/ublkbN, with DRAM and an SSD in "
                     "front of it, and\n"
                     "prefetches what will be read next. Runs until SIGTERM. "
                     "Sizes take K, M, G or T.",
                     DaemonFlags(), Serve},
                    arguments);
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  return prefetchd::RunProgram("prefetchd", argc, argv, prefetchd::Main);
}
