#include "frontend/ublk/ublk_server.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "frontend/ublk/device_name.h"
#include "frontend/ublk/kernel_support.h"
#include "frontend/ublk/openers.h"
#include "frontend/ublk/ublk_control.h"
#include "frontend/ublk/ublk_queue.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

// Twice what systemd gives a service that uses the volume to stop.
constexpr std::chrono::minutes kShutdownPatience(3);

// Without systemd, nothing tells whether LVM or LUKS is still to be closed.
constexpr std::chrono::seconds kLayerPatience(10);

// How long udev may take over the events of a device that is being served.
constexpr std::chrono::seconds kUdevPatience(30);

// Programs that probe a device open it for a moment.
bool StaysInUse(const std::string& path) {
  for (int look = 0; look < 5; ++look) {
    if (!IsBlockDeviceInUse(path)) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  return true;
}

// For a device that is being served. udev reads it after every change, as by
// tune2fs, and is no reason to leave it behind.
bool StaysInUseAfterUdev(const std::string& path) {
  const Time deadline = SystemClock().Now() + kUdevPatience;
  while (StaysInUse(path)) {
    if (SystemClock().Now() > deadline) return true;
    // udev comes and goes, so it must be absent on both sides of a look.
    if (!IsOpenInUdev(path) && IsBlockDeviceInUse(path) &&
        !IsOpenInUdev(path)) {
      return true;
    }
  }
  return false;
}

// `may_be_open` spares older kernels a wait for the device's users.
absl::Status Remove(UblkControl& control, bool may_be_open) {
  // One that was never started must go now. A stop would not mark it, so the
  // next start could take it for the disk's device.
  const bool was_started = access(control.block_path().c_str(), F_OK) == 0;
  RETURN_IF_ERROR(control.Stop());
  DropName(control.block_path());
  if (!may_be_open || !was_started) return control.Delete();
  control.DeleteWithoutWaiting();
  return absl::OkStatus();
}

absl::Status RemoveUnlessUsed(UblkControl& control, bool even_if_used) {
  if (!even_if_used && StaysInUse(control.block_path())) {
    return absl::FailedPreconditionError(
        absl::StrCat(control.block_path(),
                     " is still in use, and waits for prefetchd; start that "
                     "and unmount it, or give --force"));
  }
  return Remove(control, /*may_be_open=*/even_if_used);
}

class UblkServer final : public Frontend {
 public:
  UblkServer(EventLoop& loop, std::unique_ptr<UblkControl> control,
             uint64_t key, std::string name, std::function<bool()> may_adopt,
             const BlockTopology& topology)
      : loop_(loop),
        control_(std::move(control)),
        key_(key),
        name_(std::move(name)),
        may_adopt_(std::move(may_adopt)),
        topology_(topology) {}

  const char* protocol() const override { return "ublk"; }
  std::string endpoint() const override { return control_->block_path(); }
  std::string link() const override {
    return naming_.ok() ? LinkTo(name_) : "";
  }
  Memory memory() const override { return {.fixed = UblkRequestMemory()}; }
  bool has_left_clients() const override { return left_clients_; }

  Task<absl::Status> Start(Volume& volume,
                           std::function<void()> on_lost) override {
    const Geometry geometry = volume.geometry();
    const Work get_device = [&] { return AddOrAdopt(geometry); };
    CO_RETURN_IF_ERROR(co_await loop_.RunBlocking(get_device));
    volume_ = &volume;

    on_lost_ = std::move(on_lost);
    queue_ =
        std::make_unique<UblkQueue>(loop_, volume, control_->style(), [this] {
          if (on_lost_) std::exchange(on_lost_, nullptr)();
        });
    CO_RETURN_IF_ERROR(co_await queue_->Start(control_->char_path()));
    const Work start = [this] { return Publish(); };
    CO_RETURN_IF_ERROR(co_await loop_.RunBlocking(start));
    serving_ = true;
    co_return absl::OkStatus();
  }

  Task<bool> IsInUse() override {
    return Ask(serving_ ? StaysInUseAfterUdev : StaysInUse);
  }

  Task<> PrepareForShutdown(const SystemQuery& is_system_busy) override {
    may_leave_clients_ = false;
    LOG(INFO) << "serving " << endpoint() << " until it is unmounted";
    std::optional<bool> system_busy;
    const Question is_needed = [&](const std::string& device) {
      if (HasEndUsers(device)) return true;
      system_busy = is_system_busy();
      // udev reads whatever a layer on top has let go of.
      return system_busy.value_or(false) || IsUdevBusy();
    };
    co_await WaitWhile(is_needed, kShutdownPatience);
    const Question has_end_users = HasEndUsers;
    const bool in_use = co_await Ask(has_end_users);
    if (!in_use) {
      const Question has_layers = IsBlockDeviceInUse;
      if (!system_busy.has_value()) {
        co_await WaitWhile(has_layers, kLayerPatience);
      }
      co_return;
    }
    LOG(WARNING) << endpoint()
                 << " is still in use, and is removed all the same";
    const std::function<void()> save = sync;
    co_await loop_.TryBlocking(save);
  }

  Task<absl::Status> Stop() override {
    on_lost_ = nullptr;
    if (volume_ == nullptr) co_return absl::OkStatus();
    const bool in_use = co_await IsInUse();
    if (in_use && may_leave_clients_) left_clients_ = co_await TryToPause();
    if (left_clients_) {
      LOG(WARNING)
          << endpoint()
          << " is in use and stays; its I/O waits until prefetchd starts again";
      // The kernel keeps its commands, and their buffers, until the process
      // ends.
      static_cast<void>(
          queue_.release());  // NOLINT(bugprone-unused-return-value)
      co_return absl::OkStatus();
    }

    const Work stop = [this] {
      // Stopping a recoverable device fails its own final sync.
      if (serving_) {
        fsync(UniqueFd(open(endpoint().c_str(), O_RDONLY | O_CLOEXEC)).get());
      }
      DropName(endpoint());
      return control_->Stop();
    };
    const absl::Status stopped = co_await loop_.RunBlocking(stop);
    // It is not found if someone else is deleting it, which ends the queue too.
    const bool deleted = absl::IsNotFound(stopped);
    CHECK(stopped.ok() || deleted) << stopped.message();
    co_await queue_->Join();
    queue_.reset();
    // Older kernels would wait for what is still stacked on it.
    if (deleted || in_use) co_return absl::OkStatus();
    const Work remove = [this] { return control_->Delete(); };
    co_return co_await loop_.RunBlocking(remove);
  }

 private:
  using Work = std::function<absl::Status()>;
  // Of the device's path. It may block.
  using Question = std::function<bool(const std::string&)>;

  // Clients must not go on under the next daemon without writes that this one
  // has acknowledged. The note of such a loss may fail, so the last flush comes
  // while the device can still be removed.
  Task<bool> TryToPause() {
    co_await queue_->Pause();
    // The volume remembers a failure, and its own stop reports it.
    const Request flush = {.op = Op::kFlush};
    (co_await volume_->Submit(flush)).IgnoreError();
    if (!volume_->Stats().has_lost_writes) co_return true;
    queue_->Resume();
    co_return false;
  }

  Task<> WaitWhile(Question holds, Duration patience) {
    Executor& executor = loop_.executor();
    const Time deadline = executor.Now() + patience;
    while (executor.Now() < deadline) {
      const bool held = co_await Ask(holds);
      if (!held) break;
      co_await SleepUntil(executor,
                          executor.Now() + std::chrono::milliseconds(200));
    }
  }

  Task<bool> Ask(Question question) {
    bool answer = false;
    const std::function<void()> ask = [&] { answer = question(endpoint()); };
    co_await loop_.TryBlocking(ask);
    co_return answer;
  }

  // The lack of a name is no reason to keep the data from its users.
  absl::Status Publish() {
    naming_ = ClaimName(endpoint(), name_);
    const Time start = SystemClock().Now();
    RETURN_IF_ERROR(adopted_ ? control_->EndRecovery() : control_->Start());
    if (!adopted_) WaitForUdev(endpoint(), start);
    if (naming_.ok()) naming_ = MakeLink(endpoint(), name_);
    LOG_IF(WARNING, !naming_.ok()) << naming_.message();
    return absl::OkStatus();
  }

  absl::Status AddOrAdopt(const Geometry& geometry) {
    ASSIGN_OR_RETURN(const std::optional<UblkControl::Leftover> left,
                     control_->FindLeftover(key_));
    if (left) {
      const bool fits =
          left->was_started && left->depth == UblkQueue::kDepth &&
          left->max_request <= UblkQueue::kMaxRequest &&
          left->geometry.logical_sector == geometry.logical_sector &&
          left->geometry.size <= geometry.size;
      const bool has_grown = left->geometry.size < geometry.size;
      adopted_ = may_adopt_() && fits && (!has_grown || StaysInUse(endpoint()));
      if (adopted_) {
        LOG(INFO) << "taking over " << endpoint()
                  << (has_grown
                          ? ", which keeps its old size while it is in use"
                          : "");
        return control_->BeginRecovery();
      }
      LOG(WARNING) << "removing " << endpoint()
                   << ", which an earlier daemon left";
      RETURN_IF_ERROR(Remove(*control_, /*may_be_open=*/true));
    }
    return control_->Add(key_, geometry, topology_, UblkQueue::kDepth,
                         UblkQueue::kMaxRequest);
  }

  EventLoop& loop_;
  std::unique_ptr<UblkControl> control_;
  const uint64_t key_;
  const std::string name_;
  const std::function<bool()> may_adopt_;
  const BlockTopology topology_;
  Volume* volume_ = nullptr;  // Null until there is a device.
  bool adopted_ = false;
  bool serving_ = false;
  bool may_leave_clients_ = true;
  bool left_clients_ = false;
  absl::Status naming_;
  std::unique_ptr<UblkQueue> queue_;
  std::function<void()> on_lost_;
};

}  // namespace

bool BecomeIoFlusher() { return prctl(PR_SET_IO_FLUSHER, 1, 0, 0, 0) == 0; }

absl::StatusOr<std::unique_ptr<Frontend>> CreateUblkServer(
    EventLoop& loop, uint64_t key, std::string name,
    std::function<bool()> may_adopt, const UblkOptions& options) {
  if (const absl::Status safe = CheckKernelIsSafe();
      !safe.ok() && !options.allow_unsafe_kernel) {
    return absl::FailedPreconditionError(
        absl::StrCat(safe.message(), "; ", kUnsafeKernelRemedy));
  }
  ASSIGN_OR_RETURN(std::unique_ptr<UblkControl> control, UblkControl::Open());
  return std::make_unique<UblkServer>(loop, std::move(control), key,
                                      std::move(name), std::move(may_adopt),
                                      options.topology);
}

Bytes UblkRequestMemory() { return UblkQueue::kMaxRequest * UblkQueue::kDepth; }

absl::Status RemoveLeftoverUblkDevice(uint64_t key, bool even_if_used,
                                      bool* removed) {
  if (removed != nullptr) *removed = false;
  const absl::StatusOr<std::unique_ptr<UblkControl>> control =
      UblkControl::Open();
  if (!control.ok()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::optional<UblkControl::Leftover> left,
                   (*control)->FindLeftover(key));
  if (!left) return absl::OkStatus();
  RETURN_IF_ERROR(RemoveUnlessUsed(**control, even_if_used));
  if (removed != nullptr) *removed = true;
  return absl::OkStatus();
}

absl::Status RemoveLeftoverUblkDeviceAt(const std::string& device,
                                        bool even_if_used) {
  if (!NamesOfDevices().contains(device)) {
    return absl::NotFoundError(absl::StrCat(
        device, " is not a device of prefetchd; see 'prefetchctl list'"));
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<UblkControl> control,
                   UblkControl::Open());
  if (!control->SelectUnserved(device)) {
    return absl::FailedPreconditionError(
        absl::StrCat(device, " is being served; stop its daemon instead"));
  }
  RETURN_IF_ERROR(control->AwaitRelease());
  return RemoveUnlessUsed(*control, even_if_used);
}

std::vector<LeftoverUblkDevice> LeftoverUblkDevices() {
  const absl::StatusOr<std::unique_ptr<UblkControl>> control =
      UblkControl::Open();
  if (!control.ok()) return {};
  std::vector<LeftoverUblkDevice> leftovers;
  for (const auto& [device, name] : NamesOfDevices()) {
    if (const auto key = (*control)->SelectUnserved(device)) {
      leftovers.push_back({device, name, *key});
    }
  }
  return leftovers;
}

}  // namespace prefetchd
