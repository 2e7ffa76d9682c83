#ifndef PREFETCHD_SSD_SSD_CACHE_H_
#define PREFETCHD_SSD_SSD_CACHE_H_

#include <functional>
#include <vector>

#include "ssd/admission.h"
#include "ssd/binding/binding.h"
#include "ssd/binding/disk_watch.h"
#include "ssd/cache_host.h"
#include "ssd/cleaner/cleaner.h"
#include "ssd/log/recovery.h"
#include "ssd/reclaimer.h"
#include "ssd/ssd_tier.h"

namespace prefetchd {

// A cache device that is ready to serve.
struct CacheDevice {
  Device& device;
  LogContent& content;  // After BeginRun. The volume takes its index.
  CacheHost& host;
  absl::Status failure;  // That of BeginRun. The device is then only read.
};

struct SsdOptions {
  // A sequential run longer than this bypasses the SSD. 0 means never.
  Bytes sequential_cutoff = MiB(4);
  // Once this much is written in a day, the SSD takes no new data. 0 means no
  // limit.
  Bytes write_budget;
  CleanerOptions cleaner;
};

// Owns the parts of a running SSD cache, and keeps its superblock up to date.
class SsdCache {
 public:
  SsdCache(Executor& executor, const CacheDevice& cache, Device& backing,
           DiskScheduler& disk, DiskWriter& writer, PrefetchTracker& tracker,
           const SsdOptions& options);

  static Bytes MemoryFor(const LogLayout& layout);

  MonitoredSsd& device() { return device_; }
  LogWriter& log() { return log_; }
  SsdTier& tier() { return tier_; }
  Cleaner& cleaner() { return cleaner_; }
  SsdAdmission& admission() { return admission_; }
  SsdStats Stats() const;

  // Makes the dirty lines so far durable.
  Task<absl::Status> SyncDirty();
  // Call after dirty lines were added.
  void NoteDirty();
  // Returns once a change fits in the log, or the SSD has failed.
  Task<> WaitForRoom();

  // Makes sure that no later start finds clean data here, even after a crash.
  Task<absl::Status> Disown();

  // For a disk that has dropped off and returned, and that the volume cannot
  // reach yet. The first compares the fingerprint and the clean lines with it.
  // The second saves its stamp, and forgets the clean lines that the first has
  // not reached.
  Task<LineComparison> CompareWith(Device& disk,
                                   const std::function<bool()>& has_time);
  Task<absl::Status> Rebind(DiskStamp stamp, Position reached);
  // In place of Rebind. The next start finds the disk changed, even after a
  // reboot has taken the evidence.
  Task<> NoteForeignChange();

  // Ends all waiting for the cleaner and for room.
  Task<> BeginStop();
  bool stopping() const { return stopping_; }

  // Comes after BeginStop. Leaves dirty lines where they are. Await it with no
  // request in flight.
  Task<absl::Status> Stop();

 private:
  void WantCheckpoint();
  Task<> KeepHouse();
  Task<absl::Status> Checkpoint(bool with_disk);
  std::vector<Blocks> SpreadOfDirtyLines();

  Executor& executor_;
  DiskWriter& writer_;
  MonitoredSsd device_;
  LogWriter log_;
  Checkpointer checkpointer_;
  DiskWatch watch_;
  SsdTier tier_;
  SsdAdmission admission_;
  Cleaner cleaner_;
  Reclaimer reclaimer_;

  bool checkpoint_wanted_ = false;
  bool stopping_ = false;
  Alarm alarm_;
  TaskGroup housekeeper_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_SSD_CACHE_H_
