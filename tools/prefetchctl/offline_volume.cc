#include "tools/prefetchctl/offline_volume.h"

#include <chrono>
#include <memory>
#include <optional>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "frontend/ublk/ublk_server.h"
#include "setup/storage.h"
#include "tools/prefetchctl/shared_flags.h"
#include "volume/volume.h"

namespace prefetchd {

namespace {

absl::StatusOr<std::unique_ptr<Storage>> OpenStorage(
    EventLoop& loop, StartOptions::Doubt doubt) {
  if (FLAGS_backing.empty()) {
    return absl::InvalidArgumentError("give --backing=PATH with --cache");
  }
  ASSIGN_OR_RETURN(std::unique_ptr<Storage> storage,
                   Storage::Open(loop, {.backing = FLAGS_backing,
                                        .cache = FLAGS_cache,
                                        .state_dir = FLAGS_state_dir,
                                        .start = {.doubt = doubt}}));
  RETURN_IF_ERROR(loop.Run(storage->pair().Recover()));
  return storage;
}

// Runs a volume that has no clients, until it is clean.
Task<absl::Status> Drain(Executor& executor, Storage& storage,
                         const std::function<void(Bytes)>& on_progress) {
  PairedCache& pair = storage.pair();
  CO_ASSIGN_OR_RETURN(const std::optional<CacheDevice> cache,
                      co_await pair.Begin(/*will_be_dirty=*/false));
  PrefetchEngine engine({});
  const VolumeOptions options = {.dram = MiB(1)};
  const std::unique_ptr<Volume> volume =
      pair.MakeVolume(storage.disk(), cache, engine, options);

  const Task<absl::Status> cleaning = volume->Detach();
  while (!cleaning.done()) {
    const SsdStats ssd = volume->Stats().ssd.value_or(SsdStats());
    on_progress(ssd.dirty - ssd.nearly_clean);
    co_await SleepUntil(executor,
                        executor.Now() + std::chrono::milliseconds(20));
  }
  absl::Status status = co_await cleaning;
  status.Update(co_await pair.End(*volume));
  if (status.ok()) status = co_await pair.keeper().ForgetFoundLostWrites();
  co_return status;
}

Completeness Judge(const Storage& storage, bool is_configured) {
  const PairingKeeper& keeper = storage.pair().keeper();
  if (keeper.found_lost_writes() || !storage.pair().is_complete()) {
    return Completeness::kMayLackData;
  }
  // `format` alone says nothing about where the cache has been started since.
  const std::optional<Pairing>& pairing = keeper.pairing();
  const bool is_on_record =
      pairing &&
      (pairing->least_epoch > 0 || pairing->loss == CacheLoss::kEverything);
  return storage.cache() != nullptr || is_on_record || is_configured
             ? Completeness::kHasAllData
             : Completeness::kNoRecord;
}

}  // namespace

absl::StatusOr<Completeness> DetachOffline(
    bool is_configured, const std::function<void(Bytes)>& on_progress) {
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  ASSIGN_OR_RETURN(
      const std::unique_ptr<Storage> storage,
      OpenStorage(*loop, FLAGS_force ? StartOptions::Doubt::kKeep
                                     : StartOptions::Doubt::kRefuse));
  const Completeness completeness = Judge(*storage, is_configured);
  if (storage->pair().keeper().found_lost_writes() && !FLAGS_force) {
    return absl::FailedPreconditionError(absl::StrCat(
        FLAGS_backing,
        " failed a flush when it was last served, and may have lost writes; "
        "give --force, and check the filesystem"));
  }
  // This is also how the device of a volume without a cache is removed.
  bool had_device = false;
  RETURN_IF_ERROR(
      RemoveLeftoverUblkDevice(storage->key(), FLAGS_force, &had_device));
  if (completeness == Completeness::kNoRecord && !FLAGS_force && !had_device) {
    return absl::FailedPreconditionError(absl::StrCat(
        "this machine has no record of a cache in use for ", FLAGS_backing,
        ", so it cannot tell whether one holds dirty data; give --cache, or "
        "--force if the disk never had one"));
  }
  RETURN_IF_ERROR(loop->Run(Drain(loop->executor(), *storage, on_progress)));
  return completeness;
}

absl::StatusOr<Bytes> AbandonOffline() {
  ASSIGN_OR_RETURN(const std::unique_ptr<EventLoop> loop, EventLoop::Create());
  ASSIGN_OR_RETURN(const std::unique_ptr<Storage> storage,
                   OpenStorage(*loop, StartOptions::Doubt::kAbandon));
  const LogContent* content = storage->pair().content();
  const Bytes dirty = content != nullptr ? content->dirty() : Bytes(0);
  if (!FLAGS_force) {
    if (content != nullptr && dirty == Bytes(0)) {
      return absl::FailedPreconditionError(
          "no dirty data was found, so 'prefetchctl detach' should do; to "
          "empty the cache regardless, give --force");
    }
    return absl::FailedPreconditionError(
        absl::StrCat("to keep the data, start prefetchd with its cache, or run "
                     "'prefetchctl detach'; to lose ",
                     content != nullptr ? FormatSize(dirty) + " of" : "any",
                     " dirty data for good, give --force"));
  }
  // A filesystem that was left mounted must not go on without its data.
  RETURN_IF_ERROR(
      RemoveLeftoverUblkDevice(storage->key(), /*even_if_used=*/true));
  RETURN_IF_ERROR(loop->Run(Drain(loop->executor(), *storage, [](Bytes) {})));
  return dirty;
}

}  // namespace prefetchd
