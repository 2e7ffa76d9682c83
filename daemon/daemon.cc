#include "daemon/daemon.h"

#include <unistd.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "cli/program.h"
#include "config/folders.h"
#include "config/memory_budget.h"
#include "control/control_server.h"
#include "control/socket_path.h"
#include "control/stats_json.h"
#include "daemon/commands.h"
#include "daemon/drive_monitor.h"
#include "daemon/health_monitor.h"
#include "daemon/learning.h"
#include "daemon/memory_lock.h"
#include "daemon/memory_plan.h"
#include "daemon/stop_jobs.h"
#include "daemon/stop_signal.h"
#include "daemon/supervisor.h"
#include "emulation/emulated_disk.h"
#include "frontend/nbd/nbd_server.h"
#include "frontend/ublk/ublk_server.h"
#include "glog/logging.h"
#include "metrics/metrics_server.h"
#include "nlohmann/json.hpp"
#include "nvme/drive.h"
#include "os/patience.h"
#include "predictors/registry.h"
#include "prefetch/runtime/learned_file.h"
#include "setup/devices.h"
#include "setup/storage.h"
#include "volume/volume.h"

namespace prefetchd {

namespace {

class Daemon {
 public:
  Daemon(const Config& config, EventLoop& loop, const StopSignal& stop,
         VolumeInfo::Process process)
      : config_(config),
        loop_(loop),
        stop_(stop),
        process_(std::move(process)) {}

  // Claims the devices, the sockets and the memory. Writes to no device, but
  // for --format_blank.
  absl::Status Prepare(const Doorbell& predictions);

  Task<absl::Status> Serve();

  // After Serve.
  void SaveLearning();

 private:
  absl::Status Recover();
  MemoryPlan Memory() const;
  absl::Status ReserveForPredictors(Bytes memory);
  absl::StatusOr<std::unique_ptr<Frontend>> CreateFrontend();
  absl::Status OpenControlSocket();
  MemoryBudget Budget(Bytes predictors) const;
  Task<absl::Status> OpenVolume();
  std::optional<CacheDevice> Watched(const std::optional<CacheDevice>& cache);
  Task<> WatchDrive();
  Task<absl::StatusOr<DriveHealth>> ProbeDrive();
  Task<absl::Status> ServeClients();
  void StartMetrics();
  Task<> StopMetrics();
  Task<absl::Status> CloseVolume();
  std::string Announce() const;
  nlohmann::ordered_json Stats() const;

  const Config& config_;
  EventLoop& loop_;
  const StopSignal& stop_;
  VolumeInfo::Process process_;
  Supervisor supervisor_{loop_};
  const Time started_ = loop_.executor().Now();
  // First, so that it goes last: `prefetchctl detach` waits for that.
  std::unique_ptr<ControlServer> control_;
  std::unique_ptr<Storage> storage_;
  std::unique_ptr<EmulatedDisk> emulated_;  // Null without --emulate_disk.
  std::unique_ptr<HealthMonitor> disk_health_;
  std::unique_ptr<HealthMonitor> ssd_health_;  // Null without an SSD.
  std::unique_ptr<Learning> learning_;
  std::unique_ptr<Volume> volume_;
  std::unique_ptr<DiskReopener> reopener_;  // Null for a file.
  std::unique_ptr<Frontend> frontend_;
  std::unique_ptr<ModeController> modes_;
  std::unique_ptr<DriveMonitor> drive_;  // Null without an SSD.
  std::unique_ptr<Commands> commands_;
  std::unique_ptr<MetricsServer> metrics_;  // Null without --metrics.
  std::string metrics_url_;
};

absl::Status Daemon::Prepare(const Doorbell& predictions) {
  StorageOptions options = config_.storage;
  options.is_cancelled = [this] { return stop_.IsPending(); };
  ASSIGN_OR_RETURN(storage_, Storage::Open(loop_, options));
  ASSIGN_OR_RETURN(frontend_, CreateFrontend());
  RETURN_IF_ERROR(OpenControlSocket());
  const Bytes each = Memory().ForEachPredictor();
  RETURN_IF_ERROR(
      ReserveForPredictors(MostPredictorMemory(config_.predictors, each)));
  RETURN_IF_ERROR(Recover());
  RETURN_IF_ERROR(
      CheckDiskCanBeServed(storage_->backing(), storage_->pair().content()));
  learning_ = std::make_unique<Learning>(
      loop_, predictions,
      LearnedFile(StateFolder(config_.storage.state_dir), storage_->key()),
      Learning::Options{config_.predictors, each,
                        std::bind_front(&Daemon::ReserveForPredictors, this),
                        !config_.storage.cache.empty(), config_.save_interval});
  process_.memory_budget = Budget(learning_->engine().memory()).total();
  return absl::OkStatus();
}

// Lost writes that are on no record must not be left for the next daemon, which
// would let a mounted filesystem go on without them.
absl::Status Daemon::Recover() {
  absl::Status status = loop_.Run(storage_->pair().Recover());
  if (storage_->pair().keeper().has_unnoted_lost_writes()) {
    RETURN_IF_ERROR(
        RemoveLeftoverUblkDevice(storage_->key(), /*even_if_used=*/true));
  }
  return status;
}

MemoryPlan Daemon::Memory() const {
  return {config_, storage_->pair().layout(), frontend_->memory()};
}

absl::Status Daemon::ReserveForPredictors(Bytes memory) {
  const MemoryBudget budget = Budget(memory);
  RETURN_IF_ERROR(budget.CheckFits());
  process_.memory_budget = std::max(process_.memory_budget, budget.total());
  return absl::OkStatus();
}

void Daemon::SaveLearning() {
  if (volume_ == nullptr) return;
  // The cache's memory goes first, since saving takes some.
  commands_.reset();
  drive_.reset();
  modes_.reset();
  frontend_.reset();
  reopener_.reset();
  loop_.buffers().Set({});
  volume_.reset();
  learning_->Save();
}

absl::StatusOr<std::unique_ptr<Frontend>> Daemon::CreateFrontend() {
  if (!config_.nbd_socket.empty()) {
    return CreateNbdServer(loop_, config_.nbd_socket, config_.name);
  }
  return CreateUblkServer(loop_, storage_->key(), config_.name,
                          [this] { return storage_->pair().is_continuous(); },
                          {TopologyOf(storage_->backing().file().path()),
                           config_.allow_unsafe_kernel});
}

absl::Status Daemon::OpenControlSocket() {
  std::string path = config_.control_socket;
  if (path.empty()) {
    ASSIGN_OR_RETURN(path, PrepareControlPath(config_.name));
  }
  ASSIGN_OR_RETURN(UnixListener listener,
                   OnceFree([&] { return UnixListener::Bind(path); }));
  control_ = std::make_unique<ControlServer>(loop_, std::move(listener));
  return absl::OkStatus();
}

MemoryBudget Daemon::Budget(Bytes predictors) const {
  return Memory().Budget(predictors);
}

Task<absl::Status> Daemon::Serve() {
  CO_RETURN_IF_ERROR(co_await OpenVolume());
  co_await WatchDrive();
  learning_->Start(*volume_);
  absl::Status status = co_await ServeClients();
  co_await learning_->Stop();
  status.Update(co_await CloseVolume());
  co_await learning_->Join();
  co_await StopMetrics();
  co_await control_->Stop();
  co_await supervisor_.Stop();
  co_return status;
}

Task<absl::Status> Daemon::CloseVolume() {
  if (drive_) drive_->BeginStop();
  co_await commands_->StopReading();
  if (reopener_) co_await reopener_->Stop();
  // This also ends the commands that wait for the cleaner.
  const absl::Status status = co_await storage_->pair().End(*volume_);
  if (drive_) co_await drive_->Join();
  co_await disk_health_->Stop();
  if (ssd_health_) co_await ssd_health_->Stop();
  const Bytes dirty = volume_->Stats().ssd.value_or(SsdStats()).dirty;
  LOG_IF(WARNING, dirty > Bytes(0))
      << FormatSize(dirty)
      << " of dirty data stays in the cache; 'prefetchctl detach' writes it to "
         "the disk";
  co_return status;
}

Task<absl::Status> Daemon::OpenVolume() {
  CO_ASSIGN_OR_RETURN(
      const std::optional<CacheDevice> cache,
      co_await storage_->pair().Begin(config_.volume.mode.defers_writes));
  if (cache && cache->content.cached() > Bytes(0)) {
    LOG(INFO) << "the cache holds " << FormatSize(cache->content.cached())
              << ", of which " << FormatSize(cache->content.dirty())
              << " is dirty";
  }
  Device* disk = &storage_->disk();
  if (config_.emulated_disk) {
    emulated_ = std::make_unique<EmulatedDisk>(loop_.executor(), *disk,
                                               *config_.emulated_disk);
    disk = emulated_.get();
  }
  disk_health_ = std::make_unique<HealthMonitor>(
      loop_, *disk, "the disk",
      [this] { return storage_->backing().file().path(); });
  volume_ = storage_->pair().MakeVolume(disk_health_->device(), Watched(cache),
                                        learning_->engine(), config_.volume);
  loop_.buffers().Set(volume_->TransferMemory());
  reopener_ = storage_->WatchDisk(*volume_);
  if (reopener_) {
    // Writes that were lost with the disk are remembered by the volume.
    reopener_->OnReturn([this] { disk_health_->device().ForgetErrors(); });
  }
  modes_ = std::make_unique<ModeController>(
      loop_.executor(), *volume_, [this](bool dirty) {
        return storage_->pair().keeper().NoteDirty(dirty);
      });
  modes_->SetWriteBudget(config_.write_budget);
  commands_ = std::make_unique<Commands>(loop_.executor(), *volume_, *modes_,
                                         *frontend_, learning_->AsSetting(),
                                         [this] { return Stats(); });
  co_return absl::OkStatus();
}

std::optional<CacheDevice> Daemon::Watched(
    const std::optional<CacheDevice>& cache) {
  if (!cache) return std::nullopt;
  ssd_health_ = std::make_unique<HealthMonitor>(
      loop_, cache->device, "the SSD",
      [this] { return storage_->cache()->file().path(); });
  return CacheDevice{ssd_health_->device(), cache->content, cache->host,
                     cache->failure};
}

Task<> Daemon::WatchDrive() {
  co_await disk_health_->Start(config_.drive.interval);
  if (volume_->ssd() == nullptr) co_return;
  co_await ssd_health_->Start(config_.drive.interval);
  drive_ = std::make_unique<DriveMonitor>(
      loop_.executor(), *modes_, [this] { return ProbeDrive(); },
      volume_->ssd()->tier().capacity(), config_.drive);
  co_await drive_->Start();
}

Task<absl::StatusOr<DriveHealth>> Daemon::ProbeDrive() {
  absl::StatusOr<DriveHealth> health;
  const std::function<absl::Status()> read = [&] {
    health = ReadDriveHealth(storage_->cache()->file().fd());
    return health.status();
  };
  CO_RETURN_IF_ERROR(co_await loop_.RunBlocking(read));
  co_return health;
}

Task<absl::Status> Daemon::ServeClients() {
  bool lost = false;
  const std::function<void()> on_lost = [&lost] {
    lost = true;
    StopSignal::Raise();
  };
  absl::Status status = co_await frontend_->Start(*volume_, on_lost);
  StopSignal::Cause cause;
  if (status.ok()) {
    // If this fails, `status` says so, and the next start takes over no device.
    (co_await storage_->pair().keeper().ForgetFoundLostWrites()).IgnoreError();
    const std::string summary = Announce();
    StartMetrics();
    // The control socket answers last, so an answer means that all is ready.
    control_->Start(commands_->All());
    co_await supervisor_.SayReady(summary);
    cause = co_await stop_.Wait(loop_);
    if (cause.is_shutdown && !lost) {
      const Frontend::SystemQuery is_system_busy = WatchShutdown();
      co_await frontend_->PrepareForShutdown(is_system_busy);
    }
    LOG(INFO) << "stopping";
    if (lost) {
      status = absl::AbortedError(frontend_->endpoint() + " was removed");
    }
  }
  status.Update(co_await frontend_->Stop());
  // systemd starts the next daemon only after a failure.
  if (frontend_->has_left_clients() && Supervisor::IsPresent() &&
      !cause.is_from_parent) {
    status.Update(absl::AbortedError(
        "a signal from outside systemd has stopped a volume that is in use"));
  }
  co_return status;
}

// A port that is taken is no reason to keep the data from its users.
void Daemon::StartMetrics() {
  if (config_.metrics_address.empty()) return;
  absl::StatusOr<std::unique_ptr<MetricsServer>> server =
      MetricsServer::Start(config_.metrics_address, control_->path());
  if (!server.ok()) {
    LOG(WARNING) << server.status().message();
    return;
  }
  metrics_ = *std::move(server);
  metrics_url_ = metrics_->url();
  LOG(INFO) << "metrics are at " << metrics_url_;
}

Task<> Daemon::StopMetrics() {
  const std::function<void()> stop = [this] { metrics_.reset(); };
  co_await loop_.TryBlocking(stop);
}

// Returns the gist.
std::string Daemon::Announce() const {
  for (const UringDevice* device : {&storage_->backing(), storage_->cache()}) {
    if (device != nullptr && !device->file().is_direct()) {
      LOG(WARNING) << device->file().path()
                   << " has no direct I/O; it goes through the page cache";
    }
  }
  LOG_IF(WARNING, storage_->pair().keeper().found_lost_writes())
      << "the disk failed a flush in the last run, and may have lost writes; "
         "check the filesystem";
  LOG(INFO) << "memory: " << Budget(learning_->engine().memory()).Describe();
  const std::string link = frontend_->link();
  std::string summary =
      absl::StrCat("serving ", storage_->backing().file().path(), " (",
                   FormatSize(volume_->geometry().size),
                   emulated_ ? ", as an emulated hard disk" : "", ") over ",
                   frontend_->protocol(), " at ", frontend_->endpoint(),
                   link.empty() ? "" : " and " + link);
  LOG(INFO) << summary;
  return summary;
}

nlohmann::ordered_json Daemon::Stats() const {
  return StatsToJson(
      {.name = config_.name,
       .protocol = frontend_->protocol(),
       .endpoint = frontend_->endpoint(),
       .backing = storage_->backing().file().path(),
       .cache =
           storage_->cache() != nullptr ? storage_->cache()->file().path() : "",
       .emulated_disk = config_.emulated_disk.has_value(),
       .mode = volume_->mode().name,
       .size = volume_->geometry().size,
       .uptime = loop_.executor().Now() - started_,
       .link = frontend_->link(),
       .cache_is_missing =
           !config_.storage.cache.empty() && storage_->cache() == nullptr,
       .cache_error = std::string(storage_->cache_absence().message()),
       .disk_error = reopener_ ? reopener_->trouble() : "",
       .state_error =
           std::string(storage_->pair().keeper().failure().message()),
       .drive = drive_ ? drive_->health() : std::nullopt,
       .disk_health = disk_health_->health(),
       .ssd_health = ssd_health_ ? ssd_health_->health() : DeviceHealth(),
       .is_detached = modes_->is_detached(),
       .metrics_url = metrics_url_,
       .process = process_},
      volume_->Stats());
}

}  // namespace

absl::Status RunDaemon(const Config& config) {
  // Over ublk, the kernel may be waiting for this process to free memory.
  const bool is_ublk = config.nbd_socket.empty();
  const bool is_flusher = is_ublk && BecomeIoFlusher();
  const absl::Status locked = is_ublk ? LockMemory() : absl::OkStatus();
  ASSIGN_OR_RETURN(const StopSignal stop, StopSignal::Create());
  LogInBackground();

  ASSIGN_OR_RETURN(const Doorbell predictions, Doorbell::Create());
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  loop->set_poll_limit(config.poll_limit ? *config.poll_limit
                                         : MeasurePollLimit());
  // A late timer makes an emulated disk slower than its model.
  if (config.emulated_disk && config.poll_limit) {
    loop->set_timer_lead(*config.poll_limit);
  }
  Daemon daemon(config, *loop, stop,
                {.version = Version(),
                 .pid = getpid(),
                 .memory_is_locked = is_ublk && locked.ok(),
                 .is_io_flusher = is_flusher});
  absl::Status status = daemon.Prepare(predictions);
  if (absl::IsCancelled(status)) {
    LOG(INFO) << status.message();
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(status);
  LOG_IF(WARNING, is_ublk && !is_flusher)
      << "without CAP_SYS_RESOURCE, I/O may hang when memory is short";
  LOG_IF(WARNING, !locked.ok()) << locked.message();
  status = loop->Run(daemon.Serve());
  daemon.SaveLearning();
  return status;
}

}  // namespace prefetchd
