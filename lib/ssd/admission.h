#ifndef PREFETCHD_SSD_ADMISSION_H_
#define PREFETCHD_SSD_ADMISSION_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/block_map.h"
#include "base/units.h"

namespace prefetchd {

// Keeps scans off the SSD. A scan is a sequential run longer than the cutoff:
// the disk reads those well, and they would push out everything else.
//
// A data set that is read in order looks the same at first, so two kinds of
// long run are let in: any while the cache is cold, with room to spare and no
// hot set to protect; and one that repeats an earlier run that would fit.
class SsdAdmission {
 public:
  // A `cutoff` of 0 admits everything. What is `cached` at the start counts as
  // a hot set.
  SsdAdmission(Bytes ssd_capacity, Bytes cutoff, Bytes cached = Bytes(0))
      : capacity_(ssd_capacity), cutoff_(cutoff), repeated_(cached) {}

  // Sees every read and write. `is_repeat` marks a read that found all its
  // blocks cached, and not by a prefetch.
  bool Admit(ByteRange request, bool is_repeat);

  Bytes cutoff() const { return cutoff_; }
  void set_cutoff(Bytes cutoff) { cutoff_ = cutoff; }

 private:
  static constexpr uint32_t kRuns = 256;
  static constexpr size_t kLongRuns = 64;

  struct Run {
    Bytes start;
    Bytes repeats_until;     // The end of the earlier run that it repeats.
    bool continued = false;  // Since the clock hand last passed.
  };
  using RunId = Quantity<struct RunTag, uint32_t>;

  bool IsScan(ByteRange request, bool is_repeat);
  RunId NewRun(Bytes start);
  bool IsFirstPass(Run& run, Bytes end);

  const Bytes capacity_;
  Bytes cutoff_;
  BlockMap<RunId, Run> runs_{kRuns};  // By the block in which each will go on.
  RunId hand_;
  std::array<ByteRange, kLongRuns> long_runs_{};
  size_t oldest_long_run_ = 0;
  // The cache is cold while both are small.
  Bytes admitted_;
  Bytes repeated_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_ADMISSION_H_
