#include "daemon/daemon.h"

#include <list>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/format.h"
#include "base/status_macros.h"
#include "cache/volume.h"
#include "control/control_server.h"
#include "control/socket_path.h"
#include "control/stats_json.h"
#include "daemon/commands.h"
#include "daemon/memory_budget.h"
#include "daemon/stop_signal.h"
#include "frontend/nbd/nbd_server.h"
#include "frontend/ublk/ublk_server.h"
#include "glog/logging.h"
#include "io/emulated_disk.h"
#include "io/patience.h"
#include "learned/learned_file.h"
#include "nlohmann/json.hpp"
#include "predictors/registry.h"
#include "prefetch/learner_thread.h"
#include "setup/folders.h"
#include "setup/identity.h"
#include "setup/storage.h"

namespace prefetchd {

namespace {

// Code, stacks, the ring, coroutine frames and control connections.
constexpr Bytes kProgramMemory = MiB(24);

constexpr double kLearnerCpuShare = 0.25;

class Daemon {
 public:
  Daemon(const Config& config, EventLoop& loop)
      : config_(config), loop_(loop) {}

  // Claims the devices, the sockets and the memory. Writes to no device.
  absl::Status Prepare();

  Task<absl::Status> Serve(const StopSignal& stop, const Doorbell& predictions);

  // After Serve.
  void SaveLearning();

 private:
  std::vector<NamedPredictor> RestorePredictors();
  absl::StatusOr<std::unique_ptr<Frontend>> CreateFrontend();
  absl::Status OpenControlSocket();
  MemoryBudget Budget(Bytes predictors) const;
  Task<absl::Status> OpenVolume();
  Task<absl::Status> ServeClients(const StopSignal& stop);
  Task<> CollectPredictions(const Doorbell& predictions);
  void Announce() const;
  nlohmann::ordered_json Stats() const;

  const Config& config_;
  EventLoop& loop_;
  const Time started_ = loop_.executor().Now();
  // First, so that it goes last: `prefetchctl detach` waits for that.
  std::unique_ptr<ControlServer> control_;
  std::unique_ptr<Storage> storage_;
  std::unique_ptr<EmulatedDisk> emulated_;  // Null without --emulate_hdd.
  std::unique_ptr<LearnedFile> learned_;
  std::unique_ptr<PrefetchEngine> engine_;
  std::unique_ptr<Volume> volume_;
  std::unique_ptr<Frontend> frontend_;
  std::unique_ptr<Commands> commands_;
  bool stopping_ = false;
};

absl::Status Daemon::Prepare() {
  ASSIGN_OR_RETURN(storage_, Storage::Open(loop_, config_.storage));
  ASSIGN_OR_RETURN(frontend_, CreateFrontend());
  RETURN_IF_ERROR(OpenControlSocket());
  RETURN_IF_ERROR(
      Budget(config_.predictor_memory * config_.predictors.size()).CheckFits());
  RETURN_IF_ERROR(storage_->Recover());
  engine_ = std::make_unique<PrefetchEngine>(RestorePredictors());
  return absl::OkStatus();
}

std::vector<NamedPredictor> Daemon::RestorePredictors() {
  learned_ = std::make_unique<LearnedFile>(
      StateFolder(config_.storage.state_dir),
      KeyOf(storage_->backing().file().path()));
  const Bytes memory = config_.predictor_memory;
  std::vector<NamedPredictor> all = MakePredictors(config_.predictors, memory);
  const auto remake = [&](size_t index) {
    return std::move(MakePredictors({config_.predictors[index]}, memory)[0]);
  };
  for (const std::string& warning : learned_->Restore(all, remake)) {
    LOG(WARNING) << warning;
  }
  return all;
}

void Daemon::SaveLearning() {
  if (volume_ == nullptr) return;
  // The cache's memory goes first, since saving takes some.
  commands_.reset();
  frontend_.reset();
  volume_.reset();
  const absl::Status status = learned_->Save(engine_->predictors());
  LOG_IF(WARNING, !status.ok())
      << "what the predictors have learned is lost: " << status.message();
}

absl::StatusOr<std::unique_ptr<Frontend>> Daemon::CreateFrontend() {
  if (!config_.nbd_socket.empty()) {
    return CreateNbdServer(loop_, config_.nbd_socket, config_.name);
  }
  return CreateUblkServer(loop_, KeyOf(storage_->backing().file().path()),
                          [this] { return storage_->is_continuous(); });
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
  const std::optional<LogLayout> log = storage_->layout();
  const Frontend::Memory requests = frontend_->memory();
  return {.cached_data = config_.volume.dram,
          .overhead = Volume::OverheadFor(config_.volume, log) + predictors +
                      requests.fixed + kProgramMemory,
          .per_connection = requests.per_connection};
}

Task<absl::Status> Daemon::Serve(const StopSignal& stop,
                                 const Doorbell& predictions) {
  CO_RETURN_IF_ERROR(co_await OpenVolume());
  std::list<LearnerThread> threads;
  for (const std::unique_ptr<Learner>& learner : engine_->learners()) {
    threads.emplace_back(*learner, kLearnerCpuShare,
                         [&predictions] { predictions.Ring(); });
  }
  const Task<> collecting = CollectPredictions(predictions);

  absl::Status status = co_await ServeClients(stop);

  stopping_ = true;
  predictions.Ring();
  co_await collecting;
  // This also ends the commands that wait for the cleaner.
  status.Update(co_await volume_->Stop(commands_->detached()));
  const Bytes dirty = volume_->Stats().ssd.value_or(SsdStats()).dirty;
  if (dirty == Bytes(0) && status.ok()) co_await storage_->NoteNothingDirty();
  LOG_IF(WARNING, dirty > Bytes(0))
      << FormatSize(dirty)
      << " of dirty data stays in the cache; 'prefetchctl detach' writes it to "
         "the disk";
  co_await control_->Stop();
  co_return status;
}

Task<absl::Status> Daemon::OpenVolume() {
  CO_ASSIGN_OR_RETURN(
      const std::optional<CacheDevice> cache,
      co_await storage_->Begin(config_.volume.mode.defers_writes));
  if (cache && cache->content.cached() > Bytes(0)) {
    LOG(INFO) << "the cache holds " << FormatSize(cache->content.cached())
              << ", of which " << FormatSize(cache->content.dirty())
              << " is dirty";
  }
  Device* disk = &storage_->backing();
  if (config_.emulate_hdd) {
    emulated_ = std::make_unique<EmulatedDisk>(loop_.executor(), *disk);
    disk = emulated_.get();
  }
  VolumeOptions options = config_.volume;
  if (!cache && options.mode.defers_writes) options.mode = kWriteThrough;
  volume_ = std::make_unique<Volume>(loop_.executor(), *disk, cache, *engine_,
                                     options);
  commands_ =
      std::make_unique<Commands>(loop_.executor(), *volume_, *storage_,
                                 *frontend_, [this] { return Stats(); });
  co_return absl::OkStatus();
}

Task<absl::Status> Daemon::ServeClients(const StopSignal& stop) {
  bool lost = false;
  const std::function<void()> on_lost = [&lost] {
    lost = true;
    StopSignal::Raise();
  };
  absl::Status status = co_await frontend_->Start(*volume_, on_lost);
  if (status.ok()) {
    // The control socket answers last, so an answer means that all is ready.
    Announce();
    control_->Start(commands_->All());
    co_await stop.Wait(loop_);
    LOG(INFO) << "stopping";
    if (lost) {
      status = absl::AbortedError(frontend_->endpoint() + " was removed");
    }
  }
  status.Update(co_await frontend_->Stop());
  co_return status;
}

Task<> Daemon::CollectPredictions(const Doorbell& predictions) {
  while (!stopping_) {
    volume_->CollectPredictions();
    co_await predictions.Wait(loop_);
  }
}

void Daemon::Announce() const {
  for (const UringDevice* device : {&storage_->backing(), storage_->cache()}) {
    if (device != nullptr && !device->file().is_direct()) {
      LOG(WARNING) << device->file().path()
                   << " has no direct I/O; it goes through the page cache";
    }
  }
  LOG(INFO) << "memory: " << Budget(engine_->memory()).Describe();
  LOG(INFO) << "serving " << storage_->backing().file().path() << " ("
            << FormatSize(volume_->geometry().size)
            << (emulated_ ? ", as an emulated hard disk" : "") << ") over "
            << frontend_->protocol() << " at " << frontend_->endpoint();
}

nlohmann::ordered_json Daemon::Stats() const {
  return StatsToJson(
      {.name = config_.name,
       .protocol = frontend_->protocol(),
       .endpoint = frontend_->endpoint(),
       .backing = storage_->backing().file().path(),
       .cache =
           storage_->cache() != nullptr ? storage_->cache()->file().path() : "",
       .emulated_disk = config_.emulate_hdd,
       .mode = volume_->mode().name,
       .size = volume_->geometry().size,
       .uptime = loop_.executor().Now() - started_},
      volume_->Stats());
}

}  // namespace

absl::Status RunDaemon(const Config& config) {
  const bool may_hang = config.nbd_socket.empty() && !BecomeIoFlusher();
  ASSIGN_OR_RETURN(const StopSignal stop, StopSignal::Create());
  ASSIGN_OR_RETURN(const Doorbell predictions, Doorbell::Create());
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  Daemon daemon(config, *loop);
  RETURN_IF_ERROR(daemon.Prepare());
  LOG_IF(WARNING, may_hang)
      << "without CAP_SYS_RESOURCE, I/O may hang when memory is short";
  absl::Status status = loop->Run(daemon.Serve(stop, predictions));
  daemon.SaveLearning();
  return status;
}

}  // namespace prefetchd
