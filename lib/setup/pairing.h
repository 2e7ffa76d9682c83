#ifndef PREFETCHD_SETUP_PAIRING_H_
#define PREFETCHD_SETUP_PAIRING_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ssd/cache_host.h"
#include "ssd/format/log_format.h"

namespace prefetchd {

// What the machine remembers about a backing disk and its cache, for the day
// that the cache device is missing or could not be written. The disk itself has
// no place for it. See docs/cache-format.md.
struct Pairing {
  struct Member {
    std::string path;  // As the operator gave it, made absolute.
    std::string identity;
  };

  uint64_t key = 0;  // KeyOf the backing disk.
  Member backing;
  Member cache;
  CacheId cache_id{};
  uint64_t epoch = 0;  // The cache's, at the start that this describes.
  bool may_be_dirty = false;
  CacheLoss loss = CacheLoss::kNone;
  // The cache has come at least this far, so one that has not is an old copy.
  uint64_t least_epoch = 0;
  Position least_head;
  // The disk's stamp and fingerprint, while the SSD cannot keep them.
  std::optional<DiskRecord> disk;

  bool may_hold_the_only_copy() const {
    return may_be_dirty && loss != CacheLoss::kEverything;
  }
};

// All that the state folder says about one disk.
struct DiskNotes {
  std::optional<Pairing> pairing;
  bool has_lost_writes = false;
};

// The content of a pairing's file. Nothing if it cannot be understood.
std::string EncodePairing(const Pairing& pairing);
std::optional<Pairing> DecodePairing(const std::string& text);

// A folder with one file for each pairing. Calls block.
class PairingStore {
 public:
  explicit PairingStore(std::string folder) : folder_(std::move(folder)) {}

  // A file that cannot be understood is an error: it may have said "dirty".
  absl::StatusOr<std::optional<Pairing>> Find(uint64_t key) const;
  std::optional<Pairing> FindByPaths(const std::string& backing,
                                     const std::string& cache) const;

  absl::StatusOr<DiskNotes> FindNotes(uint64_t key) const;

  // Atomic and durable.
  absl::Status Save(const Pairing& pairing) const;
  absl::Status SaveLostWrites(uint64_t key, bool lost) const;

 private:
  std::string PathOf(uint64_t key, const char* suffix) const;

  std::string folder_;
};

std::string AbsolutePath(const std::string& path);

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_PAIRING_H_
