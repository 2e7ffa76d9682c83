#include "setup/format.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/random/random.h"
#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "config/folders.h"
#include "io/signatures.h"
#include "os/unique_fd.h"
#include "setup/devices.h"
#include "setup/identity.h"
#include "setup/pairing.h"
#include "ssd/format/new_cache.h"

namespace prefetchd {

namespace {

// Returns whether the file is new. It will hold copies of the disk's data, so
// only its owner may read it.
absl::StatusOr<bool> CreateIfMissing(const FormatOptions& options) {
  if (access(options.cache.c_str(), F_OK) == 0 || errno != ENOENT) return false;
  if (!options.size) {
    return absl::NotFoundError(absl::StrCat(
        options.cache, " does not exist; give --size to create a cache file"));
  }
  // A mistyped device name would otherwise become a file that fills RAM.
  if (options.cache.starts_with("/dev/") &&
      !options.cache.starts_with("/dev/shm/")) {
    return absl::NotFoundError(
        absl::StrCat("there is no device ", options.cache));
  }
  const UniqueFd fd(open(options.cache.c_str(),
                         O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
  if (!fd.valid()) {
    return absl::ErrnoToStatus(errno,
                               absl::StrCat("cannot create ", options.cache));
  }
  return true;
}

// Nothing if it is blank.
absl::StatusOr<std::optional<std::string>> ContentOf(EventLoop& loop,
                                                     UringDevice& cache) {
  ASSIGN_OR_RETURN(std::optional<std::string> signature,
                   FindSignature(cache.file()));
  if (signature) return signature;
  ASSIGN_OR_RETURN(const bool blank, LooksBlank(cache.file()));
  if (blank) return std::nullopt;
  const absl::StatusOr<Superblock> old = loop.Run(ReadSuperblock(cache));
  if (absl::IsNotFound(old.status())) return "data of an unknown kind";
  if (!old.ok() || old->marks.dirty.empty()) return "a prefetchd cache";
  return "a prefetchd cache with dirty data, which 'prefetchctl detach' saves";
}

absl::Status CheckNoDirtyCache(const PairingStore& store,
                               const std::string& backing) {
  ASSIGN_OR_RETURN(const std::optional<Pairing> pairing,
                   store.Find(KeyOf(backing)));
  if (!pairing || !pairing->may_hold_the_only_copy()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "the cache ", pairing->cache.path, " may hold data that ", backing,
      " lacks; run 'prefetchctl detach' first, or give --force to lose it"));
}

// So that a later start follows the new cache, not the one that it replaces.
absl::Status Pair(const FormatOptions& options, const Superblock& superblock) {
  const PairingStore store(StateFolder(options.state_dir));
  const uint64_t key = KeyOf(options.backing);
  absl::Status status;
  if (std::optional<Pairing> old =
          store.FindByPaths(options.backing, options.cache)) {
    // It may be about another disk, which now has another path.
    old->backing.path.clear();
    status = store.Save(*old);
  }
  const absl::StatusOr<std::optional<Pairing>> earlier = store.Find(key);
  const absl::Status saved =
      store.Save({key,
                  {AbsolutePath(options.backing), superblock.backing.identity},
                  {AbsolutePath(options.cache), IdentityOf(options.cache)},
                  superblock.id});
  // A first pairing can wait for the first start.
  if (!earlier.ok() || earlier->has_value()) status.Update(saved);
  LOG_IF(WARNING, status.ok() && !saved.ok()) << saved.message();
  if (status.ok()) return status;
  return absl::FailedPreconditionError(
      absl::StrCat(options.cache,
                   " is formatted, but the disk's earlier cache is "
                   "still on record: ",
                   status.message()));
}

CacheId RandomId() {
  absl::BitGen random;
  return {absl::Uniform<uint64_t>(random), absl::Uniform<uint64_t>(random)};
}

absl::StatusOr<Superblock> Plan(const FormatOptions& options,
                                const UringDevice& backing,
                                const UringDevice& cache) {
  const Bytes present = cache.geometry().size;
  const Bytes size = options.size.value_or(present);
  ASSIGN_OR_RETURN(
      Superblock superblock,
      PlanCache(size, backing.geometry(), RandomId(), options.line_size));
  // The disk's content is recorded at the first start: a mkfs may come first.
  superblock.backing.identity = IdentityOf(options.backing);
  superblock.home = StableHash(IdentityOf(options.cache));
  if (cache.file().is_block_device() && size > present) {
    return absl::InvalidArgumentError(
        absl::StrCat("--size is ", FormatSize(size), ", but ", options.cache,
                     " has only ", FormatSize(present)));
  }
  return superblock;
}

// All of a format but the pairing. `created` if the cache is a new file.
absl::StatusOr<Superblock> WriteCache(EventLoop& loop,
                                      const UringDevice& backing,
                                      UringDevice& cache,
                                      const FormatOptions& options,
                                      bool created) {
  const absl::StatusOr<std::optional<std::string>> content =
      ContentOf(loop, cache);
  const absl::StatusOr<Superblock> planned = Plan(options, backing, cache);
  const PairingStore store(StateFolder(options.state_dir));
  const absl::Status disowning = CheckNoDirtyCache(store, options.backing);
  if (options.on_plan && planned.ok()) {
    RETURN_IF_ERROR(options.on_plan(
        {*planned, created, content.value_or("data that cannot be read"),
         FindSignature(backing.file()).value_or(std::nullopt),
         !disowning.ok()}));
  }
  if (!options.force) {
    ASSIGN_OR_RETURN(const std::optional<std::string> found, content);
    if (found) {
      return absl::FailedPreconditionError(absl::StrCat(
          options.cache, " holds ", *found, "; give --force to erase it"));
    }
    RETURN_IF_ERROR(disowning);
  }

  ASSIGN_OR_RETURN(Superblock superblock, planned);
  if (options.before_erasing) RETURN_IF_ERROR(options.before_erasing());
  if (!cache.file().is_block_device() && options.size) {
    RETURN_IF_ERROR(cache.file().Resize(superblock.size));
  }
  RETURN_IF_ERROR(WipeSignatures(cache.file()));
  RETURN_IF_ERROR(loop.Run(FormatCache(cache, superblock)));
  return superblock;
}

}  // namespace

absl::StatusOr<Superblock> Format(EventLoop& loop,
                                  const FormatOptions& options) {
  ASSIGN_OR_RETURN(const std::unique_ptr<UringDevice> backing,
                   OpenBacking(loop, options.backing, options.cache));
  ASSIGN_OR_RETURN(const bool created, CreateIfMissing(options));
  absl::Cleanup undo = [&] {
    if (created) unlink(options.cache.c_str());
  };
  ASSIGN_OR_RETURN(const std::unique_ptr<UringDevice> cache,
                   OpenCacheDevice(loop, options.cache));
  ASSIGN_OR_RETURN(Superblock superblock,
                   WriteCache(loop, *backing, *cache, options, created));
  std::move(undo).Cancel();
  RETURN_IF_ERROR(Pair(options, superblock));
  return superblock;
}

absl::StatusOr<Superblock> FormatOpened(EventLoop& loop,
                                        const UringDevice& backing,
                                        UringDevice& cache,
                                        const FormatOptions& options) {
  ASSIGN_OR_RETURN(
      Superblock superblock,
      WriteCache(loop, backing, cache, options, /*created=*/false));
  RETURN_IF_ERROR(Pair(options, superblock));
  return superblock;
}

}  // namespace prefetchd
