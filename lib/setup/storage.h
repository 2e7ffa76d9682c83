#ifndef PREFETCHD_SETUP_STORAGE_H_
#define PREFETCHD_SETUP_STORAGE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "io/uring_device.h"
#include "io/worker_thread.h"
#include "setup/disk_reopener.h"
#include "setup/paired_cache.h"
#include "setup/removable_disk.h"
#include "setup/system_disk.h"

namespace prefetchd {

struct StorageOptions {
  std::string backing;
  std::string cache;      // Empty for none.
  std::string state_dir;  // Empty for the usual one.
  StartOptions start;
  // What to do with a cache device that is blank. A dry run only goes on
  // without it, where a start would format it.
  enum class Blank : uint8_t { kLeave, kFormat, kDryRun } blank = Blank::kLeave;
  // How long to wait for each device to appear, unless `is_cancelled` says so.
  Duration device_timeout{0};
  std::function<bool()> is_cancelled;
};

// Finds and opens a backing disk and its cache, and is the real machine around
// them. Open turns the loop itself, and writes nothing but to format a blank
// cache.
class Storage final : private Machine {
 public:
  static absl::StatusOr<std::unique_ptr<Storage>> Open(EventLoop& loop,
                                                       StorageOptions options);

  // The disk as it is open now. Keep no reference: it may be opened anew.
  UringDevice& backing() const { return backing_->device(); }
  // The same disk for a volume, whichever way it is open.
  Device& disk() const { return *disk_; }
  // Null unless the disk is of a kind that can drop off.
  std::unique_ptr<DiskReopener> WatchDisk(Volume& volume) const;

  // Null if there is none, or it is missing and can be done without.
  UringDevice* cache() const { return cache_.get(); }
  // Why it is missing.
  const absl::Status& cache_absence() const { return cache_absence_; }
  uint64_t key() const { return key_; }  // KeyOf the backing disk.
  // Ready for its Recover.
  PairedCache& pair() const { return *pair_; }

 private:
  Storage(EventLoop& loop, StorageOptions options);

  absl::StatusOr<std::string> WaitForDevice(const std::string& given,
                                            const Pairing::Member& known) const;
  absl::Status OpenDevices();
  absl::StatusOr<Superblock> OpenCache(const std::string& path);
  bool MayFormatCache() const;
  absl::StatusOr<Superblock> FormatBlankCache();
  bool IsCacheGone(const absl::Status& failure, const std::string& path) const;

  Task<DiskStamp> StampDisk() override;
  uint64_t Today() const override;
  Task<absl::Status> SavePairing(Pairing pairing) override;
  Task<absl::Status> SaveLostWrites(bool lost) override;

  EventLoop& loop_;
  const StorageOptions options_;
  const PairingStore store_;
  std::unique_ptr<WorkerThread> worker_;  // Writes may wait for its work.
  uint64_t key_ = 0;
  std::unique_ptr<SystemDisk> backing_;
  std::unique_ptr<RemovableDisk> disk_;
  std::unique_ptr<UringDevice> cache_;
  absl::Status cache_absence_;
  std::unique_ptr<PairedCache> pair_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_STORAGE_H_
