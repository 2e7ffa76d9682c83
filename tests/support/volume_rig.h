#ifndef PREFETCHD_TESTS_SUPPORT_VOLUME_RIG_H_
#define PREFETCHD_TESTS_SUPPORT_VOLUME_RIG_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "async/virtual_loop.h"
#include "daemon/mode_controller.h"
#include "emulation/emulated_disk.h"
#include "setup/disk_reopener.h"
#include "setup/paired_cache.h"
#include "ssd/format/new_cache.h"
#include "support/content.h"
#include "support/fake_device.h"
#include "support/fake_machine.h"
#include "volume/volume.h"

namespace prefetchd {

struct RigOptions {
  Geometry disk = {MiB(16)};
  Geometry ssd;  // A size of 0 means none.
  VolumeOptions volume = {.dram = MiB(1)};
  std::vector<std::string> predictors;
  Bytes line_size = kBlockSize;
  // If not 0, the log has segments this short, and the SSD may be tiny.
  uint32_t segment_slots = 0;
  std::optional<DiskSpec> disk_timing;  // Makes the disk an emulated one.
  bool has_eager_forecast = false;      // Adds an EagerForecast, as the last.
  bool disk_is_removable = false;       // Through the port. Not with a timing.
};

// What a start meets beside the devices' content.
struct BootOptions {
  StartOptions start;
  bool ssd_is_missing = false;
};

// A volume on fake devices and virtual time. The disk starts as kOriginal.
class VolumeRig {
 public:
  explicit VolumeRig(const RigOptions& options = {});
  ~VolumeRig();

  VirtualLoop& loop() { return loop_; }
  FakeDevice& disk() { return disk_; }
  FakeDevice& ssd() { return ssd_; }
  FakeMachine& machine() { return machine_; }
  FakeDiskPort& port() { return port_; }
  // These four are those of the last Boot.
  DiskReopener& reopener() { return *reopener_; }
  PairedCache& pair() { return *pair_; }
  ModeController& modes() { return *modes_; }
  Volume& volume() { return *volume_; }
  VolumeOptions& options() { return options_.volume; }  // For the next Boot.
  VolumeStats stats() const { return volume_->Stats(); }
  SsdStats ssd_stats() const { return stats().ssd.value_or(SsdStats()); }

  // Makes the SSD a new cache, which has the same id as the last.
  void Format();

  // These start and stop a volume with the daemon's own code.
  absl::Status Boot(const BootOptions& boot = {});
  absl::Status Shutdown();

  // Turns the loop until `task` has finished, and ends the test if it hangs.
  template <typename T>
  T Await(Task<T> task) {
    TurnUntil([&] { return task.done(); });
    return task.TakeResult();
  }

  // The process dies at Disconnect. Reap then winds up what it had in flight.
  void Disconnect();
  void Reap();
  void CutPower(VolatileCache::Cut cut, uint64_t seed = 1);

  // These boot again, and expect that a mounted filesystem could go on.
  void Restart();
  void Kill();
  void LosePower(VolatileCache::Cut cut = VolatileCache::Cut::kDropsAll);

  // A failed read gives no versions.
  Task<std::vector<Version>> StartRead(ByteRange range);
  Task<absl::Status> StartChange(Op op, ByteRange range,
                                 Version version = kZeroes, IoFlags flags = {});

  // These wait for the request.
  std::vector<Version> Read(ByteRange range) { return Await(StartRead(range)); }
  absl::Status Write(ByteRange range, Version version, IoFlags flags = {}) {
    return Await(StartChange(Op::kWrite, range, version, flags));
  }
  absl::Status Flush() { return Await(StartChange(Op::kFlush, {})); }
  absl::Status Clean() { return Await(volume_->Clean()); }

  // Reads `range` in order, `step` at a time, and expects `version` throughout.
  void Scan(ByteRange range, Bytes step, Version version = kOriginal);

  std::vector<Version> OnDisk(ByteRange range) const {
    return VersionsIn(disk_.content().Clip(range));
  }
  // The SSD's copies of a block at a version.
  std::vector<std::span<std::byte>> CopiesOnSsd(uint64_t block,
                                                Version version) const;

  // Queues a prediction, and runs what can run at once.
  void Predict(BlockRange extent, float confidence = 1);
  // The same for blocks that are to go straight to the SSD, in the name of the
  // EagerForecast. Without that it does nothing.
  void Preload(BlockRange extent);
  // What has become of the predictions of Predict.
  PrefetchCounts predicted() const;

  // Lets the miners catch up.
  void Learn();

  // Lets background work finish, but for cleaning.
  void Settle() { loop_.RunFor(4500ms); }

 private:
  absl::Status OpenDevices(const BootOptions& boot);
  void Resume();
  void TurnUntil(absl::FunctionRef<bool()> is_done);

  RigOptions options_;
  VirtualLoop loop_;
  FakeDevice disk_;
  FakeDevice ssd_;
  EmulatedDisk slow_disk_{loop_.executor(), disk_,
                          options_.disk_timing.value_or(SimpleDiskSpec())};
  FakeMachine machine_{loop_.executor(), disk_};
  FakeDiskPort port_{loop_.executor(), disk_};
  PrefetchEngine engine_;
  std::unique_ptr<RemovableDisk> removable_;
  std::unique_ptr<PairedCache> pair_;
  std::unique_ptr<Volume> volume_;
  std::unique_ptr<ModeController> modes_;
  std::unique_ptr<DiskReopener> reopener_;
};

// Matches versions that are all `version`.
inline auto AllAre(Version version) {
  return testing::AllOf(testing::Not(testing::IsEmpty()),
                        testing::Each(version));
}

// A write-back volume that cleans only when it must, or is told to.
inline RigOptions WriteBackOptions() {
  return {.ssd = {kMinCacheSize},
          .volume = {.dram = KiB(64),
                     .eviction = kLruEviction,
                     .mode = kWriteBack,
                     .ssd = {.cleaner = {.delay = 100'000s}}}};
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_VOLUME_RIG_H_
