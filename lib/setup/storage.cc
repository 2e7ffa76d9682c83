#include "setup/storage.h"

#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "setup/device_paths.h"
#include "setup/devices.h"
#include "setup/folders.h"
#include "setup/identity.h"

namespace prefetchd {

Storage::Storage(EventLoop& loop, StorageOptions options)
    : loop_(loop),
      options_(std::move(options)),
      store_(StateFolder(options_.state_dir)),
      saving_(loop.executor(), 1) {}

absl::StatusOr<std::unique_ptr<Storage>> Storage::Open(EventLoop& loop,
                                                       StorageOptions options) {
  std::unique_ptr<Storage> storage(new Storage(loop, std::move(options)));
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
  ASSIGN_OR_RETURN(pairing_, store_.Find(KeyOf(backing)));
  if (options_.cache.empty()) return GoOnWithoutCache(absl::OkStatus());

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
  if (is_gone && pairing_ &&
      pairing_->cache.path == AbsolutePath(options_.cache)) {
    return GoOnWithoutCache(status);
  }
  return status;
}

absl::Status Storage::OpenCache(const std::string& path) {
  ASSIGN_OR_RETURN(cache_, OpenCacheDevice(loop_, path));
  ASSIGN_OR_RETURN(superblock_, CheckCache(loop_, *cache_));
  if (backing_->geometry().size < superblock_.backing.geometry.size &&
      options_.doubt != StorageOptions::Doubt::kAbandon) {
    return absl::FailedPreconditionError(absl::StrCat(
        backing_->file().path(), " has ", backing_->geometry().size.value(),
        " bytes, but ", path, " caches a disk of ",
        superblock_.backing.geometry.size.value(),
        "; if this is the right disk, format the cache again"));
  }
  if (pairing_ && pairing_->cache_id == superblock_.id) {
    // A start that could not update the pairing may have left new dirty data.
    const bool is_current = superblock_.epoch <= pairing_->epoch;
    loss_ = is_current ? pairing_->loss
                       : std::min(pairing_->loss, CacheLoss::kCleanLines);
    ApplyLoss(loss_, superblock_);
  } else if (pairing_) {
    // The disk has had another cache since this one.
    RETURN_IF_ERROR(CheckOtherCache());
    superblock_.marks.cold = LogMarks::kEnd;
  }
  facts_ = FactsOf(*backing_, *cache_);
  return absl::OkStatus();
}

absl::Status Storage::CheckOtherCache() {
  if (!pairing_ || !pairing_->may_hold_the_only_copy()) return absl::OkStatus();
  continuous_ = false;
  if (options_.doubt == StorageOptions::Doubt::kAbandon) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat("the cache ", pairing_->cache.path, " may hold data that ",
                   backing_->file().path(),
                   " lacks; start with that cache, or give the data up with "
                   "'prefetchctl abandon --backing=",
                   options_.backing, " --force'"));
}

// `cause` is OK if the operator has given no cache.
absl::Status Storage::GoOnWithoutCache(const absl::Status& cause) {
  cache_.reset();
  absl::Status status = CheckOtherCache();
  if (cause.ok()) return status;
  if (!status.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat(cause.message(), "; ", status.message()));
  }
  LOG(WARNING) << "going on without the cache device: " << cause.message();
  return status;
}

std::optional<LogLayout> Storage::layout() const {
  return cache_ ? std::optional(superblock_.log) : std::nullopt;
}

absl::Status Storage::Recover() {
  if (!cache_) return absl::OkStatus();
  content_ =
      std::make_unique<LogContent>(loop_.Run(RecoverLog(*cache_, superblock_)));
  if (options_.doubt == StorageOptions::Doubt::kAbandon) {
    return absl::OkStatus();
  }

  const bool is_own = pairing_ && pairing_->cache_id == superblock_.id;
  if (pairing_ && !is_own && content_->dirty() > Bytes(0)) {
    RETURN_IF_ERROR(Doubt(absl::StrCat(backing_->file().path(),
                                       " has had another cache since ",
                                       cache_->file().path())));
  }
  if (content_->dirty_in_doubt ||
      (content_->end_in_doubt &&
       (!is_own || pairing_->may_hold_the_only_copy()))) {
    RETURN_IF_ERROR(
        Doubt(absl::StrCat("the log on ", cache_->file().path(),
                           " is damaged, and may have lost dirty data")));
  } else if (content_->damaged_segments > 0) {
    LOG(WARNING) << "the log on " << cache_->file().path()
                 << " is damaged; its clean data is dropped";
  }
  RETURN_IF_ERROR(
      Accept(loop_.Run(JudgeDisk(*backing_, *this, facts_, superblock_))));
  if (options_.cold) content_->ForgetClean();
  return absl::OkStatus();
}

absl::Status Storage::Accept(DiskVerdict verdict) {
  if (verdict == DiskVerdict::kUnchanged) return absl::OkStatus();
  const std::string& disk = backing_->file().path();
  const std::string& cache = cache_->file().path();
  const bool is_dirty = content_->dirty() > Bytes(0);

  std::string news = absl::StrCat(disk, " has grown, or has been copied");
  if (verdict != DiskVerdict::kLikelyUnchanged) {
    continuous_ = false;
    news = verdict == DiskVerdict::kChanged
               ? absl::StrCat(disk, " was changed while ", cache,
                              " was not caching it")
               : absl::StrCat(disk, " is not the disk that ", cache,
                              " caches (", superblock_.backing.identity, ")");
    if (is_dirty) RETURN_IF_ERROR(Doubt(news));
  }
  if (verdict == DiskVerdict::kOther && !options_.cold &&
      options_.doubt == StorageOptions::Doubt::kRefuse) {
    return absl::FailedPreconditionError(absl::StrCat(
        news, "; give --cold to empty the cache and use it for this one"));
  }
  if (content_->cached() > content_->dirty()) {
    LOG(WARNING) << news << "; the cache's clean data is dropped";
  }
  content_->ForgetClean();
  return absl::OkStatus();
}

absl::Status Storage::Doubt(const std::string& cause) {
  continuous_ = false;
  if (options_.doubt == StorageOptions::Doubt::kKeep) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(cause, ". The cache has ", FormatSize(content_->dirty()),
                   " of dirty data: write it over the disk with 'prefetchctl "
                   "detach', or keep the disk as it is with 'prefetchctl "
                   "abandon'; both take --backing, --cache and --force"));
}

Task<absl::StatusOr<std::optional<CacheDevice>>> Storage::Begin(
    bool will_be_dirty) {
  const bool abandons = options_.doubt == StorageOptions::Doubt::kAbandon;
  if (!cache_) {
    co_await NoteLoss(abandons ? CacheLoss::kEverything
                               : CacheLoss::kCleanLines);
    co_return std::nullopt;
  }
  if (abandons) {
    content_->ForgetAll();
    loss_ = CacheLoss::kEverything;
  }
  CO_RETURN_IF_ERROR(
      co_await BindToDisk(*backing_, *this, facts_, content_->superblock));
  const absl::Status begun = co_await BeginRun(*cache_, *content_);

  // A loss stays on record until the cache device itself knows of it.
  const CacheLoss loss = begun.ok() ? CacheLoss::kNone : loss_;
  pairing_ =
      Pairing{.key = KeyOf(backing_->file().path()),
              .cache_id = superblock_.id,
              .epoch = content_->superblock.epoch,
              .may_be_dirty = will_be_dirty || content_->dirty() > Bytes(0),
              .loss = loss};
  pairing_->backing = {AbsolutePath(options_.backing), facts_.disk_identity};
  pairing_->cache = {AbsolutePath(options_.cache),
                     IdentityOf(cache_->file().path())};
  co_await SavePairing();
  co_return CacheDevice{*cache_, *content_, *this, begun};
}

Task<> Storage::NoteDirty(bool dirty) {
  if (!cache_ || !pairing_) co_return;
  pairing_->may_be_dirty = dirty;
  co_await SavePairing();
}

Task<> Storage::NoteLoss(CacheLoss loss) {
  if (!pairing_ || loss <= pairing_->loss) co_return;
  pairing_->loss = loss;
  co_await SavePairing();
}

Task<> Storage::SavePairing() {
  co_await saving_.Acquire(1);
  const Pairing pairing = pairing_.value_or(Pairing());
  const std::function<absl::Status()> save = [&] {
    return store_.Save(pairing);
  };
  const absl::Status status = co_await loop_.RunBlocking(save);
  saving_.Release(1);
  if (status.ok()) co_return;
  LOG(WARNING) << status.message()
               << (pairing.loss == CacheLoss::kNone
                       ? "; a missing cache device will go unnoticed"
                       : "; format the cache device before it is used again");
}

Task<DiskStamp> Storage::StampDisk() {
  DiskStamp stamp;
  const std::function<void()> take = [&] { stamp = StampOf(backing_->file()); };
  co_await loop_.TryBlocking(take);
  co_return stamp;
}

uint64_t Storage::Today() const {
  return std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now())
      .time_since_epoch()
      .count();
}

}  // namespace prefetchd
