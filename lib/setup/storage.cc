#include "setup/storage.h"

#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "config/folders.h"
#include "io/signatures.h"
#include "setup/device_paths.h"
#include "setup/devices.h"
#include "setup/format.h"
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
  ASSIGN_OR_RETURN(const std::string disk,
                   WaitForDevice(options_.backing, known.backing));
  // The disk is held before the wait for its cache, so nothing can mount it.
  ASSIGN_OR_RETURN(
      std::unique_ptr<UringDevice> opened,
      OpenBacking(loop_, disk,
                  FindDevice(options_.cache, known.cache).value_or("")));
  backing_ = std::make_unique<SystemDisk>(loop_, *worker_, options_.backing,
                                          std::move(opened));
  disk_ = std::make_unique<RemovableDisk>(loop_.executor(), backing());
  key_ = KeyOf(disk);

  std::string cache;
  absl::StatusOr<Superblock> superblock;
  if (!options_.cache.empty()) {
    ASSIGN_OR_RETURN(cache, WaitForDevice(options_.cache, known.cache));
    superblock = OpenCache(cache);
  }
  const bool formats =
      absl::IsNotFound(superblock.status()) && MayFormatCache();
  const bool is_dry_run = options_.blank == StorageOptions::Blank::kDryRun;
  if (formats && !is_dry_run) superblock = FormatBlankCache();
  ASSIGN_OR_RETURN(const DiskNotes notes, store_.FindNotes(key_));
  pair_ = std::make_unique<PairedCache>(
      loop_.executor(), static_cast<Machine&>(*this),
      PairedCache::Member{
          *disk_, disk, {AbsolutePath(options_.backing), IdentityOf(disk)}},
      key_, notes, options_.start);
  if (options_.cache.empty() || (formats && is_dry_run)) {
    cache_.reset();
    return pair_->GoOnWithoutCache(absl::OkStatus());
  }
  if (superblock.ok()) {
    return pair_->UseCache(
        {*cache_, cache, {AbsolutePath(options_.cache), IdentityOf(cache)}},
        *std::move(superblock), FactsOf(backing(), *cache_));
  }
  if (!IsCacheGone(superblock.status(), cache)) return superblock.status();
  cache_absence_ = cache_ && absl::IsNotFound(superblock.status())
                       ? absl::NotFoundError(cache + " no longer holds a cache")
                       : superblock.status();
  cache_.reset();
  return pair_->GoOnWithoutCache(cache_absence_);
}

absl::StatusOr<Superblock> Storage::OpenCache(const std::string& path) {
  // Its old name may have gone to the disk.
  if (IsSameStorage(backing().file().path(), path)) {
    return absl::NotFoundError(path + " is now the backing disk");
  }
  ASSIGN_OR_RETURN(cache_, OpenCacheDevice(loop_, path));
  return CheckCache(loop_, *cache_);
}

absl::StatusOr<Superblock> Storage::FormatBlankCache() {
  const std::string& path = cache_->file().path();
  const absl::StatusOr<Superblock> made =
      FormatOpened(loop_, backing(), *cache_,
                   {.backing = backing().file().path(),
                    .cache = path,
                    .state_dir = options_.state_dir});
  if (!made.ok()) {
    return absl::UnavailableError(absl::StrCat(
        path, " is blank, and cannot be formatted: ", made.status().message()));
  }
  LOG(INFO) << path << " was blank, and is now an empty cache";
  return CheckCache(loop_, *cache_);
}

bool Storage::MayFormatCache() const {
  if (options_.blank == StorageOptions::Blank::kLeave || !cache_) return false;
  const absl::StatusOr<std::optional<Pairing>> pairing = store_.Find(key_);
  return pairing.ok() &&
         !pairing->value_or(Pairing()).may_hold_the_only_copy() &&
         LooksBlank(cache_->file()).value_or(false);
}

// Whether `failure` to use the cache at `path` means that the disk's cache is
// no longer there, as opposed to a mistake that the operator should hear of.
bool Storage::IsCacheGone(const absl::Status& failure,
                          const std::string& path) const {
  const std::optional<Pairing>& pairing = pair_->keeper().pairing();
  // A path that never was this disk's cache is more likely a slip of the hand.
  if (!pairing || pairing->cache.path != AbsolutePath(options_.cache)) {
    return false;
  }
  // A new device under the old name may be in use for anything.
  const bool is_another_device =
      path.starts_with("/dev/") && IdentityOf(path) != pairing->cache.identity;
  return absl::IsUnavailable(failure) || absl::IsNotFound(failure) ||
         is_another_device;
}

std::unique_ptr<DiskReopener> Storage::WatchDisk(Volume& volume) const {
  if (!backing().file().is_block_device()) return nullptr;
  return std::make_unique<DiskReopener>(loop_.executor(), *backing_, *disk_,
                                        volume, options_.backing);
}

Task<absl::Status> Storage::SavePairing(Pairing pairing) {
  const auto save = [&] { return store_.Save(pairing); };
  co_return co_await worker_->Run(save);
}

Task<absl::Status> Storage::SaveLostWrites(bool lost) {
  return worker_->Run(
      [this, lost] { return store_.SaveLostWrites(key_, lost); });
}

Task<DiskStamp> Storage::StampDisk() { return backing_->Stamp(); }

uint64_t Storage::Today() const {
  return std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now())
      .time_since_epoch()
      .count();
}

}  // namespace prefetchd
