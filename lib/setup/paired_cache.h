#ifndef PREFETCHD_SETUP_PAIRED_CACHE_H_
#define PREFETCHD_SETUP_PAIRED_CACHE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "setup/pairing_keeper.h"
#include "ssd/binding/binding.h"
#include "volume/volume.h"

namespace prefetchd {

struct StartOptions {
  // What to do with dirty data that may not fit the disk any more.
  enum class Doubt : uint8_t { kRefuse, kKeep, kAbandon };

  bool cold = false;  // Forget clean data.
  Doubt doubt = Doubt::kRefuse;
};

// Decides whether a disk and a cache still belong together, and begins and ends
// their run. It makes no system call, so the crash test runs it as the daemon
// does. Call UseCache or GoOnWithoutCache, Recover, Begin, MakeVolume and End,
// in that order. Nothing is written before Begin, but the note of a failed
// flush.
class PairedCache {
 public:
  struct Member {
    Device& device;
    std::string name;  // For messages.
    Pairing::Member record;
  };

  // `key` is that of the disk's pairing, and `notes` were found under it.
  PairedCache(Executor& executor, Machine& machine, Member disk, uint64_t key,
              DiskNotes notes, StartOptions options);

  absl::Status UseCache(Member cache, Superblock superblock, DeviceFacts facts);
  // `cause` is OK if the operator has given no cache.
  absl::Status GoOnWithoutCache(const absl::Status& cause);
  std::optional<LogLayout> layout() const;

  // Reads the log, which takes the index's memory, and judges the disk.
  Task<absl::Status> Recover();
  // Until a volume takes them. Null without a cache.
  const LogContent* content() const { return content_.get(); }
  // Whether a filesystem that was left mounted would find what it wrote.
  bool is_continuous() const { return continuous_; }
  // False if the options have overruled a sign that dirty data is missing.
  bool is_complete() const { return is_complete_; }

  // The first writes.
  Task<absl::StatusOr<std::optional<CacheDevice>>> Begin(bool will_be_dirty);
  // For Begin's result. It leaves a mode that defers writes unless that is on
  // record. `disk` is the backing disk, or stands for it.
  std::unique_ptr<Volume> MakeVolume(Device& disk,
                                     const std::optional<CacheDevice>& cache,
                                     PrefetchEngine& engine,
                                     VolumeOptions options);
  PairingKeeper& keeper() { return keeper_; }

  // Stops that volume, and notes how it ended.
  Task<absl::Status> End(Volume& volume);

 private:
  bool abandons() const {
    return options_.doubt == StartOptions::Doubt::kAbandon;
  }
  const Pairing* own_pairing() const;
  absl::Status CheckOtherCache();
  absl::Status CheckLog(const std::string& cache);
  bool IsRolledBack(const Pairing& pairing) const;
  DiskRecord LatestDiskRecord() const;
  Task<DiskVerdict> Judge();
  absl::Status Accept(DiskVerdict verdict, const std::string& cache);
  absl::Status Doubt(const std::string& cause);
  Task<absl::Status> BeginWithoutCache();
  Pairing PairingForRun(const Pairing::Member& cache, bool will_be_dirty,
                        bool cache_knows) const;

  Executor& executor_;
  const Member disk_;
  const uint64_t key_;
  const StartOptions options_;
  PairingKeeper keeper_;
  std::optional<Member> cache_;
  Superblock superblock_;  // As it was found, but for the loss.
  DeviceFacts facts_;
  CacheLoss loss_ = CacheLoss::kNone;  // What the pairing knew at the start.
  std::unique_ptr<LogContent> content_;
  bool continuous_ = true;
  bool is_complete_ = true;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_PAIRED_CACHE_H_
