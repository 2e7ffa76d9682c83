#include "setup/storage.h"

#include <chrono>
#include <thread>
#include <utility>

#include "base/format.h"
#include "base/status_macros.h"
#include "config/folders.h"
#include "setup/device_paths.h"
#include "setup/devices.h"
#include "setup/identity.h"

namespace prefetchd {

Storage::Storage(EventLoop& loop, StorageOptions options)
    : loop_(loop),
      options_(std::move(options)),
      store_(StateFolder(options_.state_dir)) {}

absl::StatusOr<std::unique_ptr<Storage>> Storage::Open(EventLoop& loop,
                                                       StorageOptions options) {
  std::unique_ptr<Storage> storage(new Storage(loop, std::move(options)));
  ASSIGN_OR_RETURN(storage->worker_, WorkerThread::Start(loop, "state"));
  RETURN_IF_ERROR(storage->OpenDevices());
  return storage;
}

absl::StatusOr<std::string> Storage::WaitForDevice(
    const std::string& given, const Pairing::Member& known) const {
  const Time deadline = loop_.executor().Now() + options_.device_timeout;
  std::optional<std::string> found = FindDevice(given, known);
  LOG_IF(INFO, !found && options_.device_timeout > Duration(0))
      << "waiting up to " << FormatDuration(options_.device_timeout) << " for "
      << given;
  while (!found && loop_.executor().Now() < deadline) {
    if (options_.is_cancelled && options_.is_cancelled()) {
      return absl::CancelledError("stopped while waiting for " + given);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
    found = FindDevice(given, known);
  }
  // Early in a boot, udev may only not have made the link yet.
  LOG_IF(WARNING, found && *found != given && !IsStablePath(given))
      << "the device that was " << given << " is now " << found.value_or("")
      << "; using that";
  return found.value_or(given);
}

absl::Status Storage::OpenDevices() {
  const Pairing known =
      store_.FindByPaths(options_.backing, options_.cache).value_or(Pairing());
  ASSIGN_OR_RETURN(const std::string backing,
                   WaitForDevice(options_.backing, known.backing));
  // The disk is held before the wait for its cache, so nothing can mount it.
  ASSIGN_OR_RETURN(
      backing_,
      OpenBacking(loop_, backing,
                  FindDevice(options_.cache, known.cache).value_or("")));
  key_ = KeyOf(backing);
  ASSIGN_OR_RETURN(const DiskNotes notes, store_.FindNotes(key_));
  pair_ = std::make_unique<PairedCache>(
      loop_.executor(), static_cast<Machine&>(*this),
      PairedCache::Member{
          *backing_,
          backing,
          {AbsolutePath(options_.backing), IdentityOf(backing)}},
      key_, notes, options_.start);
  if (options_.cache.empty()) return pair_->GoOnWithoutCache(absl::OkStatus());

  ASSIGN_OR_RETURN(const std::string cache,
                   WaitForDevice(options_.cache, known.cache));
  // Its old name may have gone to the disk.
  const bool is_displaced = IsSameStorage(backing, cache);
  absl::Status status =
      is_displaced ? absl::NotFoundError(cache + " is now the backing disk")
                   : OpenCache(cache);
  const bool is_gone =
      absl::IsUnavailable(status) || (absl::IsNotFound(status) && !cache_);
  // A path that never was this disk's cache is more likely a slip of the hand.
  if (is_gone && notes.pairing &&
      notes.pairing->cache.path == AbsolutePath(options_.cache)) {
    cache_.reset();
    return pair_->GoOnWithoutCache(status);
  }
  return status;
}

absl::Status Storage::OpenCache(const std::string& path) {
  ASSIGN_OR_RETURN(cache_, OpenCacheDevice(loop_, path));
  ASSIGN_OR_RETURN(Superblock superblock, CheckCache(loop_, *cache_));
  return pair_->UseCache(
      {*cache_, path, {AbsolutePath(options_.cache), IdentityOf(path)}},
      std::move(superblock), FactsOf(*backing_, *cache_));
}

Task<absl::Status> Storage::SavePairing(Pairing pairing) {
  const auto save = [&] { return store_.Save(pairing); };
  co_return co_await worker_->Run(save);
}

Task<absl::Status> Storage::SaveLostWrites(bool lost) {
  return worker_->Run(
      [this, lost] { return store_.SaveLostWrites(key_, lost); });
}

Task<DiskStamp> Storage::StampDisk() {
  return worker_->Run([this] { return StampOf(backing_->file()); });
}

uint64_t Storage::Today() const {
  return std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now())
      .time_since_epoch()
      .count();
}

}  // namespace prefetchd
