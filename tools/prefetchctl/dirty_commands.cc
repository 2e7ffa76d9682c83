// flush, detach and abandon: the three ends that dirty data can come to.

#include <algorithm>
#include <chrono>
#include <string>
#include <thread>

#include "base/format.h"
#include "base/status_macros.h"
#include "cli/progress_bar.h"
#include "control/control_client.h"
#include "net/unix_socket.h"
#include "nlohmann/json.hpp"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/offline_volume.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

class CleaningProgress {
 public:
  void SetLeft(Bytes left) {
    total_ = std::max(total_, left);
    if (total_ > Bytes(0)) bar_.Update(total_ - left, total_);
  }

 private:
  ProgressBar bar_;
  Bytes total_;
};

absl::StatusOr<Json> CallWithProgress(const std::string& path,
                                      const std::string& command) {
  CleaningProgress progress;
  const auto show = [&] {
    const absl::StatusOr<Json> stats = CallDaemon(path, "stats");
    if (!stats.ok() || !stats->contains("ssd") ||
        !stats->at("ssd").is_object()) {
      return;
    }
    progress.SetLeft(
        Bytes(stats->value("dirty_bytes", uint64_t{0}) -
              stats->at("ssd").value("nearly_clean_bytes", uint64_t{0})));
  };
  return CallDaemon(path, command, {.while_waiting = show});
}

bool IsOffline() { return !FLAGS_backing.empty() || !FLAGS_cache.empty(); }

absl::Status RunFlush() {
  ASSIGN_OR_RETURN(const std::string path, ControlPath());
  RETURN_IF_ERROR(CallWithProgress(path, "flush").status());
  PrintResult({{"dirty_bytes", 0}}, "Nothing is dirty.\n");
  return absl::OkStatus();
}

// Returns whether the daemon has ended.
absl::StatusOr<bool> DetachOnline() {
  ASSIGN_OR_RETURN(const std::string path, ControlPath());
  ASSIGN_OR_RETURN(const Json result, CallWithProgress(path, "detach"));
  if (!result.value("stopping", false)) return false;
  // The daemon closes this socket after its devices.
  while (ConnectUnixSocket(path).ok()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  return true;
}

absl::Status RunDetach() {
  const bool has_paths = IsOffline();
  RETURN_IF_ERROR(UseDevicesOfStoppedVolume());
  bool released = true;
  if (IsOffline()) {
    CleaningProgress progress;
    ASSIGN_OR_RETURN(
        const Completeness known,
        DetachOffline(/*is_configured=*/!has_paths,
                      [&](Bytes left) { progress.SetLeft(left); }));
    if (known != Completeness::kHasAllData) {
      PrintResult({{"released", true}, {"complete", false}},
                  known == Completeness::kNoRecord
                      ? "The disk is released. If it has a cache, detach it "
                        "again with --cache.\n"
                      : "The disk is released, but may lack data. Check the "
                        "filesystem.\n");
      return absl::OkStatus();
    }
  } else {
    ASSIGN_OR_RETURN(released, DetachOnline());
  }
  PrintResult({{"released", released}, {"complete", true}},
              released ? "The disk has all the data, and can be used alone.\n"
                       : "The disk has all the data. The volume is in use, "
                         "so prefetchd passes requests\n"
                         "through; the disk can be used alone once prefetchd "
                         "has stopped.\n");
  return absl::OkStatus();
}

absl::StatusOr<Bytes> AbandonOnline() {
  ASSIGN_OR_RETURN(const std::string path, ControlPath());
  if (!FLAGS_force) {
    return absl::FailedPreconditionError(
        "first try to keep the data: mend or reconnect the device that "
        "'prefetchctl status' names, and run 'prefetchctl flush' or restart "
        "prefetchd. To lose what cannot be written to the disk for good, give "
        "--force");
  }
  ASSIGN_OR_RETURN(const Json result, CallWithProgress(path, "abandon"));
  return Bytes(result.value("abandoned_bytes", uint64_t{0}));
}

absl::Status RunAbandon() {
  ASSIGN_OR_RETURN(const Bytes lost,
                   IsOffline() ? AbandonOffline() : AbandonOnline());
  PrintResult({{"abandoned_bytes", lost.value()}},
              lost > Bytes(0) ? "Gave up " + FormatSize(lost) +
                                    " of dirty data. Check the filesystem.\n"
                              : "The disk no longer depends on the cache.\n");
  return absl::OkStatus();
}

std::vector<FlagUse> EitherWayFlags() {
  return WithVolumeFlags({{"backing", "PATH"},
                          {"cache", "PATH"},
                          {"state_dir", "FOLDER"},
                          {"force"}});
}

}  // namespace

Command FlushCommand() {
  return {"prefetchctl flush [--name=NAME | --control=SOCKET]",
          "Returns once the cache holds nothing that the disk lacks.",
          WithVolumeFlags(), RunFlush};
}

Command DetachCommand() {
  return {
      "prefetchctl detach [--name=NAME | --control=SOCKET]\n"
      "       prefetchctl detach --backing=PATH --cache=PATH [--force]   (when "
      "stopped)",
      "Writes dirty data to the disk, and frees the disk for use alone.",
      EitherWayFlags(), RunDetach};
}

Command AbandonCommand() {
  return {
      "prefetchctl abandon --force [--name=NAME | --control=SOCKET]\n"
      "       prefetchctl abandon --force --backing=PATH [--cache=PATH]  (when "
      "stopped)",
      "Gives up dirty data: what cannot be cleaned, or when stopped, all.",
      EitherWayFlags(), RunAbandon};
}

}  // namespace prefetchd
