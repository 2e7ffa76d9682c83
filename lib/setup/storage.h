#ifndef PREFETCHD_SETUP_STORAGE_H_
#define PREFETCHD_SETUP_STORAGE_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "io/uring_device.h"
#include "io/worker_thread.h"
#include "setup/paired_cache.h"

namespace prefetchd {

struct StorageOptions {
  std::string backing;
  std::string cache;      // Empty for none.
  std::string state_dir;  // Empty for the usual one.
  StartOptions start;
  // How long to wait for each device to appear, unless `is_cancelled` says so.
  Duration device_timeout{0};
  std::function<bool()> is_cancelled;
};

// Finds and opens a backing disk and its cache, and is the real machine around
// them. Open writes nothing, and turns the loop itself.
class Storage final : private Machine {
 public:
  static absl::StatusOr<std::unique_ptr<Storage>> Open(EventLoop& loop,
                                                       StorageOptions options);

  UringDevice& backing() const { return *backing_; }
  // Null if there is none, or it is missing and can be done without.
  UringDevice* cache() const { return cache_.get(); }
  // Ready for its Recover.
  uint64_t key() const { return key_; }  // KeyOf the backing disk.
  PairedCache& pair() const { return *pair_; }

 private:
  Storage(EventLoop& loop, StorageOptions options);

  absl::StatusOr<std::string> WaitForDevice(const std::string& given,
                                            const Pairing::Member& known) const;
  absl::Status OpenDevices();
  absl::Status OpenCache(const std::string& path);

  Task<DiskStamp> StampDisk() override;
  uint64_t Today() const override;
  Task<absl::Status> SavePairing(Pairing pairing) override;
  Task<absl::Status> SaveLostWrites(bool lost) override;

  EventLoop& loop_;
  const StorageOptions options_;
  const PairingStore store_;
  std::unique_ptr<WorkerThread> worker_;  // Writes may wait for its work.
  uint64_t key_ = 0;
  std::unique_ptr<UringDevice> backing_;
  std::unique_ptr<UringDevice> cache_;
  std::unique_ptr<PairedCache> pair_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_STORAGE_H_
