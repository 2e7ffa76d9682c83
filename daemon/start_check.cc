#include "daemon/start_check.h"

#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "config/folders.h"
#include "control/control_client.h"
#include "control/socket_path.h"
#include "control/stats_fields.h"
#include "daemon/memory_plan.h"
#include "daemon/own_daemon.h"
#include "frontend/nbd/protocol.h"
#include "frontend/ublk/ublk_server.h"
#include "glog/logging.h"
#include "net/unix_socket.h"
#include "predictors/registry.h"
#include "setup/device_paths.h"
#include "setup/devices.h"
#include "setup/storage.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

std::string ControlPathOf(const Config& config) {
  return config.control_socket.empty() ? DefaultControlPath(config.name)
                                       : config.control_socket;
}

// Whether files could be made in `folder`, which may have to be made first.
absl::Status CheckCanWriteIn(const std::string& folder) {
  fs::path nearest = AbsolutePath(folder);
  while (access(nearest.c_str(), F_OK) != 0 && errno == ENOENT) {
    nearest = nearest.parent_path();
  }
  const std::string failure = "cannot write in " + folder;
  struct statvfs space{};
  if (access((nearest / ".").c_str(), W_OK | X_OK) != 0 ||
      statvfs(nearest.c_str(), &space) != 0) {
    return absl::ErrnoToStatus(errno, failure);
  }
  const bool is_full = space.f_blocks > 0 &&
                       (geteuid() == 0 ? space.f_bfree : space.f_bavail) == 0;
  return is_full ? absl::ErrnoToStatus(ENOSPC, failure) : absl::OkStatus();
}

// Its name under /dev may have changed.
std::string DiskOf(const StorageOptions& options) {
  const Pairing known = PairingStore(StateFolder(options.state_dir))
                            .FindByPaths(options.backing, options.cache)
                            .value_or(Pairing());
  return FindDevice(options.backing, known.backing).value_or(options.backing);
}

class StartCheck {
 public:
  StartCheck(const Config& config, EventLoop& loop)
      : config_(config),
        loop_(loop),
        own_(FlagFileOf("backing"), DiskOf(config.storage),
             ControlPathOf(config)) {}

  // In the order of a start.
  absl::Status Run() {
    RETURN_IF_ERROR(CheckNoStall());
    RETURN_IF_ERROR(AtDevice(OpenStorage()));
    ASSIGN_OR_RETURN(const Frontend::Memory requests, CheckFrontend());
    RETURN_IF_ERROR(AtFlag("control", CheckControlSocket()));
    RETURN_IF_ERROR(AtFlag("dram", CheckMemory(requests)));
    RETURN_IF_ERROR(AtDevice(CheckContent()));
    return AtFlag("state_dir", CheckStateFolder());
  }

 private:
  // Leads an error with the line of the device that it names.
  absl::Status AtDevice(const absl::Status& status) const {
    const StorageOptions& given = config_.storage;
    if (!given.cache.empty() &&
        absl::StrContains(status.message(), given.cache)) {
      return AtFlag("cache", status);
    }
    return absl::StrContains(status.message(), given.backing)
               ? AtFlag("backing", status)
               : status;
  }

  // A restart would wait for a stalled device, and so would this check.
  absl::Status CheckNoStall() const {
    const std::string socket = ControlPathOf(config_);
    if (!own_.ListensAt(socket)) return absl::OkStatus();
    const stats_fields::Json stats =
        CallDaemon(socket, "stats", {.timeout = std::chrono::seconds(2)})
            .value_or(stats_fields::Json());
    for (const auto& [device, key] :
         {std::pair("disk", "/disk/stalled"), {"SSD", "/ssd/stalled"}}) {
      if (stats_fields::Optional(stats, key) != true) continue;
      return absl::UnavailableError(
          absl::StrCat("the ", device,
                       " does not answer, so a restart would wait for it; see "
                       "'prefetchctl status'"));
    }
    return absl::OkStatus();
  }

  absl::Status OpenStorage() {
    StorageOptions options = config_.storage;
    options.device_timeout = Duration(0);
    ASSIGN_OR_RETURN(storage_, Storage::Open(loop_, options));
    if (storage_->cache() != nullptr) {
      ASSIGN_OR_RETURN(superblock_, CheckCache(loop_, *storage_->cache()));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Frontend::Memory> CheckFrontend() const {
    if (!config_.nbd_socket.empty()) {
      RETURN_IF_ERROR(AtFlag("nbd", CheckSocket(config_.nbd_socket)));
      return Frontend::Memory{.per_connection = nbd::kMaxPayload};
    }
    // It adds no device until it is started.
    ASSIGN_OR_RETURN(
        const std::unique_ptr<Frontend> ublk,
        CreateUblkServer(loop_, storage_->key(), config_.name,
                         [] { return false; },
                         {.allow_unsafe_kernel = config_.allow_unsafe_kernel}));
    return ublk->memory();
  }

  absl::Status CheckSocket(const std::string& path) const {
    return own_.ListensAt(path) ? absl::OkStatus()
                                : UnixListener::CheckBind(path);
  }

  absl::Status CheckControlSocket() const {
    const fs::path path = ControlPathOf(config_);
    if (!config_.nbd_socket.empty() &&
        AbsolutePath(path) == AbsolutePath(config_.nbd_socket)) {
      return absl::InvalidArgumentError(
          "--nbd and --control need a socket each, not both " + path.string());
    }
    const absl::Status status = CheckSocket(path);
    // A start makes the usual folder.
    return config_.control_socket.empty() && absl::IsNotFound(status)
               ? CheckCanWriteIn(path.parent_path())
               : status;
  }

  absl::Status CheckMemory(Frontend::Memory requests) const {
    const MemoryPlan plan = {config_, storage_->pair().layout(), requests};
    return plan
        .Budget(
            MostPredictorMemory(config_.predictors, plan.ForEachPredictor()))
        .CheckFits();
  }

  // Only a pair at rest can be judged. Under a running daemon both devices
  // change. After a killed one, judging begins with a flush of the disk, and
  // Linux would report its failure to this process and not to the next start.
  absl::Status CheckContent() const {
    const UringDevice& disk = storage_->backing();
    if (!superblock_) return CheckDiskCanBeServed(disk, /*content=*/nullptr);
    if (superblock_->running || own_.Holds(disk.file().path())) {
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(loop_.Run(storage_->pair().Recover()));
    return CheckDiskCanBeServed(disk, storage_->pair().content());
  }

  // A start can do without the folder unless the record there would mislead
  // the start after it; see PairedCache::Begin.
  absl::Status CheckStateFolder() const {
    const absl::Status status =
        CheckCanWriteIn(StateFolder(config_.storage.state_dir));
    if (status.ok()) return absl::OkStatus();
    const std::optional<Pairing>& pairing = storage_->pair().keeper().pairing();
    if (pairing && (!superblock_ || superblock_->id != pairing->cache_id)) {
      return absl::FailedPreconditionError(
          "a start without the disk's last cache must be put on record, but " +
          std::string(status.message()));
    }
    LOG(WARNING) << status.message()
                 << "; writeback is off until it can be written";
    return absl::OkStatus();
  }

  const Config& config_;
  EventLoop& loop_;
  const OwnDaemon own_;
  const DryOpen dry_open_{
      [this](const std::string& path) { return own_.Holds(path); }};
  std::unique_ptr<Storage> storage_;
  std::optional<Superblock> superblock_;  // Nothing without an SSD.
};

}  // namespace

absl::Status CheckStart(const Config& config) {
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  return StartCheck(config, *loop).Run();
}

}  // namespace prefetchd
