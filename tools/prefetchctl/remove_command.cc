#include <filesystem>
#include <memory>
#include <string>

#include "base/format.h"
#include "base/status_macros.h"
#include "frontend/ublk/ublk_server.h"
#include "nlohmann/json.hpp"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"

namespace prefetchd {

namespace {

absl::Status RunRemove(const std::string& path) {
  if (path.empty()) {
    return absl::InvalidArgumentError(
        "give the device to remove; 'prefetchctl list' shows the leftovers");
  }
  std::error_code error;
  std::string device = std::filesystem::canonical(path, error);
  if (error) device = path;
  RETURN_IF_ERROR(RemoveLeftoverUblkDeviceAt(device, FLAGS_force));
  PrintResult({{"removed", device}},
              "Removed " + Printable(device) +
                  ". Its disk and its cache are as they were.\n");
  return absl::OkStatus();
}

}  // namespace

Command RemoveCommand() {
  const auto device = std::make_shared<std::string>();
  return {"prefetchctl remove DEVICE [--force]",
          "Removes a ublk device that has outlived its daemon.",
          {{"force"}, {"json"}},
          [device] { return RunRemove(*device); },
          device.get()};
}

}  // namespace prefetchd
