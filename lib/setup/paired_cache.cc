#include "setup/paired_cache.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"

namespace prefetchd {

PairedCache::PairedCache(Executor& executor, Machine& machine, Member disk,
                         uint64_t key, DiskNotes notes, StartOptions options)
    : executor_(executor),
      disk_(std::move(disk)),
      key_(key),
      options_(options),
      keeper_(executor, machine, std::move(notes)),
      continuous_(!keeper_.found_lost_writes()) {}

const Pairing* PairedCache::own_pairing() const {
  const std::optional<Pairing>& pairing = keeper_.pairing();
  return pairing && pairing->cache_id == superblock_.id ? &*pairing : nullptr;
}

absl::Status PairedCache::UseCache(Member cache, Superblock superblock,
                                   DeviceFacts facts) {
  const Bytes size = disk_.device.geometry().size;
  if (size < superblock.backing.geometry.size && !abandons()) {
    return absl::FailedPreconditionError(absl::StrCat(
        disk_.name, " has ", size.value(), " bytes, but ", cache.name,
        " caches a disk of ", superblock.backing.geometry.size.value(),
        "; if this is the right disk, format the cache again"));
  }
  cache_.emplace(std::move(cache));
  superblock_ = std::move(superblock);
  facts_ = std::move(facts);
  if (const Pairing* pairing = own_pairing()) {
    // A start that could not update the pairing may have left new dirty data.
    loss_ = superblock_.epoch <= pairing->epoch
                ? pairing->loss
                : std::min(pairing->loss, CacheLoss::kCleanLines);
    ApplyLoss(loss_, superblock_);
  } else if (keeper_.pairing()) {
    // The disk has had another cache since this one.
    RETURN_IF_ERROR(CheckOtherCache());
    superblock_.marks.cold = LogMarks::kEnd;
  }
  return absl::OkStatus();
}

absl::Status PairedCache::CheckOtherCache() {
  const std::optional<Pairing>& pairing = keeper_.pairing();
  if (!pairing || !pairing->may_hold_the_only_copy()) return absl::OkStatus();
  continuous_ = false;
  if (abandons()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "the cache ", pairing->cache.path, " may hold data that ", disk_.name,
      " lacks; start with that cache, or give the data up with "
      "'prefetchctl abandon --backing=",
      disk_.name, " --force'"));
}

absl::Status PairedCache::GoOnWithoutCache(const absl::Status& cause) {
  absl::Status status = CheckOtherCache();
  if (cause.ok()) return status;
  if (!status.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat(cause.message(), "; ", status.message()));
  }
  LOG(WARNING) << "going on without the cache device: " << cause.message();
  return status;
}

std::optional<LogLayout> PairedCache::layout() const {
  return cache_ ? std::optional(superblock_.log) : std::nullopt;
}

Task<absl::Status> PairedCache::Recover() {
  // A daemon that was killed has left its last writes unflushed. This comes
  // before the stamp is taken, which for a file would swallow the error.
  const absl::Status flushed = co_await disk_.device.Flush();
  if (!flushed.ok()) {
    // Only a cache that has had a run knows whether the last one was killed.
    const bool was_stopped =
        cache_ && superblock_.epoch > 0 && !superblock_.running;
    if (!was_stopped) co_await keeper_.NoteLostWrites();
    co_return flushed;
  }
  if (!cache_) co_return absl::OkStatus();
  const Member& cache = *cache_;
  LogContent content = co_await RecoverLog(cache.device, superblock_);
  content_ = std::make_unique<LogContent>(std::move(content));
  if (abandons()) co_return absl::OkStatus();

  CO_RETURN_IF_ERROR(CheckLog(cache.name));
  const DiskVerdict verdict = co_await Judge();
  CO_RETURN_IF_ERROR(Accept(verdict, cache.name));
  if (options_.cold) content_->ForgetClean();
  co_return absl::OkStatus();
}

absl::Status PairedCache::CheckLog(const std::string& cache) {
  const Pairing* own = own_pairing();
  const bool is_dirty = content_->logged_dirty() > Bytes(0);
  if (keeper_.pairing() && own == nullptr && is_dirty) {
    RETURN_IF_ERROR(Doubt(
        absl::StrCat(disk_.name, " has had another cache since ", cache)));
  }
  if (own != nullptr && IsRolledBack(*own)) {
    const std::string news = absl::StrCat(
        cache, " is an older copy of the cache that last served ", disk_.name);
    if (is_dirty || own->may_hold_the_only_copy()) {
      RETURN_IF_ERROR(Doubt(news + "; bring that one back if you can"));
      is_complete_ = false;
    }
    LOG(WARNING) << news << "; its clean data is dropped";
    content_->ForgetClean();
  }
  if (content_->dirty_in_doubt ||
      (content_->end_in_doubt &&
       (own == nullptr || own->may_hold_the_only_copy()))) {
    is_complete_ = false;
    return Doubt(absl::StrCat("the log on ", cache,
                              " is damaged, and may have lost dirty data"));
  }
  LOG_IF(WARNING, content_->damaged_segments > 0)
      << "the log on " << cache << " is damaged; its clean data is dropped";
  return absl::OkStatus();
}

bool PairedCache::IsRolledBack(const Pairing& pairing) const {
  return superblock_.epoch < pairing.least_epoch ||
         (superblock_.epoch <= pairing.epoch &&
          content_->head() < pairing.least_head);
}

// Once the SSD has failed, its own record of the disk goes out of date.
DiskRecord PairedCache::LatestDiskRecord() const {
  DiskRecord record = superblock_.backing;
  const Pairing* own = own_pairing();
  if (own == nullptr || loss_ != CacheLoss::kCleanLines) return record;
  const bool ssd_is_newer = superblock_.epoch > own->epoch;
  if (!own->disk && content_->logged_dirty() == Bytes(0)) {
    // The disk may have been served without the SSD, and nothing is at stake.
    // The SSD can be the newer even so: NoteAbsence leaves the epoch of a total
    // loss alone, lest that loss cover dirty data from a missed start.
    record.ForgetContent();
  } else if (ssd_is_newer) {
    return record;
  } else if (own->disk) {
    record.stamp = own->disk->stamp;
    record.stamp_is_current = own->disk->stamp_is_current;
    record.samples = own->disk->samples;
  } else if (own->may_be_dirty) {
    // The note is an older daemon's. Its writes have changed the stamp for
    // certain, but the fingerprint only perhaps.
    record.stamp_is_current = false;
  }
  return record;
}

Task<DiskVerdict> PairedCache::Judge() {
  Superblock latest = superblock_;
  latest.backing = LatestDiskRecord();
  const DiskVerdict verdict =
      co_await JudgeDisk(disk_.device, keeper_, facts_, latest);
  if (verdict != DiskVerdict::kUnverified) co_return verdict;
  // A disk that drops off may lose what is not flushed, and a daemon that was
  // killed may not have noticed.
  const DiskRecord& record = latest.backing;
  if (latest.running && record.stamp.boot != 0 && !record.stamp_is_current) {
    continuous_ = false;
  }
  const Time deadline = executor_.Now() + kLongestComparison;
  const std::function<bool()> has_time = [&] {
    return executor_.Now() < deadline;
  };
  const CleanLines lines = {content_->superblock, content_->index,
                            content_->head()};
  const LineComparison comparison =
      co_await CompareCleanLines(executor_, disk_.device, lines, has_time);
  content_->ForgetCleanBefore(comparison.reached);
  const bool alike = comparison.alike;
  LOG_IF(INFO, alike) << disk_.name
                      << " has grown or been attached anew, and still matches "
                         "the cache";
  co_return alike ? DiskVerdict::kUnchanged : DiskVerdict::kChanged;
}

absl::Status PairedCache::Accept(DiskVerdict verdict,
                                 const std::string& cache) {
  if (verdict == DiskVerdict::kUnchanged) return absl::OkStatus();
  std::string news = absl::StrCat(disk_.name, " has been copied");
  if (verdict != DiskVerdict::kCopied) {
    continuous_ = false;
    news = verdict == DiskVerdict::kChanged
               ? absl::StrCat(disk_.name, " was changed while ", cache,
                              " was not caching it")
               : absl::StrCat(disk_.name, " is not the disk that ", cache,
                              " caches (", superblock_.backing.identity, ")");
    if (content_->logged_dirty() > Bytes(0)) RETURN_IF_ERROR(Doubt(news));
  }
  if (verdict == DiskVerdict::kOther && !options_.cold &&
      options_.doubt == StartOptions::Doubt::kRefuse) {
    return absl::FailedPreconditionError(absl::StrCat(
        news, "; give --cold to empty the cache and use it for this one"));
  }
  if (content_->cached() > content_->logged_dirty()) {
    LOG(WARNING) << news << "; the cache's clean data is dropped";
  }
  content_->ForgetClean();
  return absl::OkStatus();
}

absl::Status PairedCache::Doubt(const std::string& cause) {
  continuous_ = false;
  if (options_.doubt == StartOptions::Doubt::kKeep) return absl::OkStatus();
  const Bytes dirty = content_->logged_dirty();
  if (dirty == Bytes(0)) {
    return absl::FailedPreconditionError(absl::StrCat(
        cause,
        ". No dirty data is found on it. To go on with the disk as it is, run "
        "'prefetchctl detach' with --backing, --cache and --force"));
  }
  return absl::FailedPreconditionError(
      absl::StrCat(cause, ". The cache has ", FormatSize(dirty),
                   " of dirty data: write it over the disk with 'prefetchctl "
                   "detach', or keep the disk as it is with 'prefetchctl "
                   "abandon'; both take --backing, --cache and --force"));
}

Task<absl::StatusOr<std::optional<CacheDevice>>> PairedCache::Begin(
    bool will_be_dirty) {
  if (!cache_) {
    CO_RETURN_IF_ERROR(co_await BeginWithoutCache());
    co_return std::nullopt;
  }
  Device& device = cache_->device;
  const Pairing::Member record = cache_->record;
  if (abandons()) {
    content_->ForgetAll();
    loss_ = CacheLoss::kEverything;
  }
  // No epoch that a note or another copy of the cache may have is used again.
  if (const Pairing* own = own_pairing()) {
    content_->superblock.epoch = std::max(superblock_.epoch, own->epoch);
  }
  co_await BindToDisk(disk_.device, keeper_, facts_, content_->superblock);
  const absl::Status begun = co_await BeginRun(device, *content_);

  // The run can do without its pairing if the old one misleads no later start.
  const bool must_save =
      !begun.ok() || (keeper_.pairing() && own_pairing() == nullptr);
  const absl::Status saved = co_await keeper_.Replace(
      PairingForRun(record, will_be_dirty, begun.ok()));
  if (!saved.ok() && must_save) {
    co_return absl::FailedPreconditionError(
        absl::StrCat(begun.ok() ? "the disk has a new cache" : begun.message(),
                     ", which must be put on record, but ", saved.message()));
  }
  LOG_IF(WARNING, !saved.ok())
      << saved.message() << "; writeback is off until it can be written";
  co_return CacheDevice{device, *content_, keeper_, begun};
}

// `cache_knows` if the cache device has taken the new superblock.
Pairing PairedCache::PairingForRun(const Pairing::Member& cache,
                                   bool will_be_dirty, bool cache_knows) const {
  Pairing pairing = {
      .key = key_,
      .backing = disk_.record,
      .cache = cache,
      .cache_id = superblock_.id,
      .epoch = content_->superblock.epoch,
      .may_be_dirty = will_be_dirty || content_->logged_dirty() > Bytes(0),
      .least_epoch = content_->superblock.epoch,
      .least_head = content_->head()};
  if (cache_knows) return pairing;

  // Whatever this start has decided to forget, the device may still have.
  pairing.loss = std::max(loss_, CacheLoss::kCleanLines);
  if (loss_ != CacheLoss::kEverything) {
    pairing.disk = content_->superblock.backing;
  }
  pairing.least_epoch = superblock_.epoch;
  pairing.least_head = superblock_.marks.durable;
  return pairing;
}

Task<absl::Status> PairedCache::BeginWithoutCache() {
  absl::Status noted;
  if (abandons() && !keeper_.pairing()) {
    // No cache has this id, so any that turns up is taken for an earlier one.
    const Pairing none = {
        .key = key_, .backing = disk_.record, .loss = CacheLoss::kEverything};
    noted = co_await keeper_.Replace(none);
  } else {
    noted = co_await keeper_.NoteAbsence(abandons() ? CacheLoss::kEverything
                                                    : CacheLoss::kCleanLines);
  }
  if (noted.ok()) co_return noted;
  co_return absl::FailedPreconditionError(absl::StrCat(
      disk_.name,
      " cannot be used without its cache until that is on record, but ",
      noted.message()));
}

std::unique_ptr<Volume> PairedCache::MakeVolume(
    Device& disk, const std::optional<CacheDevice>& cache,
    PrefetchEngine& engine, VolumeOptions options) {
  if (options.mode.defers_writes && (!cache || !keeper_.failure().ok())) {
    options.mode = kWriteThrough;
  }
  auto volume =
      std::make_unique<Volume>(executor_, disk, cache, engine, options);
  volume->OnLostWrites([this] { return keeper_.NoteLostWrites(); });
  return volume;
}

Task<absl::Status> PairedCache::End(Volume& volume) {
  absl::Status status = co_await volume.Stop();
  SsdCache* ssd = volume.ssd();
  const Position head = ssd != nullptr && !ssd->tier().has_failed()
                            ? ssd->log().durable()
                            : Position();
  status.Update(co_await keeper_.NoteStop(volume.may_be_dirty(), head));
  co_return status;
}

}  // namespace prefetchd
