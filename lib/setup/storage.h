#ifndef PREFETCHD_SETUP_STORAGE_H_
#define PREFETCHD_SETUP_STORAGE_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "cache/ssd/binding.h"
#include "cache/ssd/ssd_cache.h"
#include "io/uring_device.h"
#include "setup/pairing.h"

namespace prefetchd {

struct StorageOptions {
  // What to do with dirty data that may not fit the disk any more.
  enum class Doubt : uint8_t { kRefuse, kKeep, kAbandon };

  std::string backing;
  std::string cache;      // Empty for none.
  std::string state_dir;  // Empty for the usual one.
  bool cold = false;      // Forget clean data.
  Doubt doubt = Doubt::kRefuse;
  // How long to wait for each device to appear, unless `is_cancelled` says so.
  Duration device_timeout{0};
  std::function<bool()> is_cancelled;
};

// A backing disk and its cache, from their paths to a volume's end. Open and
// Recover write nothing, and turn the loop themselves.
class Storage final : public CacheHost {
 public:
  static absl::StatusOr<std::unique_ptr<Storage>> Open(EventLoop& loop,
                                                       StorageOptions options);

  UringDevice& backing() const { return *backing_; }
  // Null if there is none, or it is missing and can be done without.
  UringDevice* cache() const { return cache_.get(); }
  std::optional<LogLayout> layout() const;

  // Reads the log, which takes the index's memory, and judges the disk.
  absl::Status Recover();
  // Until a volume takes them. Null without a cache.
  const LogContent* content() const { return content_.get(); }
  // Whether a filesystem that was left mounted would find what it wrote.
  bool is_continuous() const { return continuous_; }

  // The first writes.
  Task<absl::StatusOr<std::optional<CacheDevice>>> Begin(bool will_be_dirty);

  // Await it with true before anything can become dirty.
  Task<> NoteDirty(bool dirty);
  Task<> NoteNothingDirty() { return NoteDirty(false); }

  Task<DiskStamp> StampDisk() override;
  Task<> NoteLoss(CacheLoss loss) override;
  uint64_t Today() const override;

 private:
  Storage(EventLoop& loop, StorageOptions options);

  absl::StatusOr<std::string> WaitForDevice(const std::string& given,
                                            const Pairing::Member& known) const;
  absl::Status OpenDevices();
  absl::Status OpenCache(const std::string& path);
  absl::Status CheckOtherCache();
  absl::Status GoOnWithoutCache(const absl::Status& cause);
  absl::Status Accept(DiskVerdict verdict);
  absl::Status Doubt(const std::string& cause);
  Task<> SavePairing();

  EventLoop& loop_;
  const StorageOptions options_;
  const PairingStore store_;
  std::unique_ptr<UringDevice> backing_;
  std::unique_ptr<UringDevice> cache_;
  Superblock superblock_;
  DeviceFacts facts_;
  std::optional<Pairing> pairing_;
  CacheLoss loss_ = CacheLoss::kNone;  // What the pairing knew at the start.
  std::unique_ptr<LogContent> content_;
  bool continuous_ = true;
  Semaphore saving_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_STORAGE_H_
