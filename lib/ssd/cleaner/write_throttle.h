#ifndef PREFETCHD_SSD_CLEANER_WRITE_THROTTLE_H_
#define PREFETCHD_SSD_CLEANER_WRITE_THROTTLE_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <utility>

#include "async/sync.h"

namespace prefetchd {

// Slows the writes that add dirty data, smoothly, from not at all to the pace
// of the cleaner. Writers then leave the whole disk to the cleaner, whose
// sorted and merged writes get more out of it than theirs would.
class WriteThrottle {
 public:
  // `fullness` gives the dirty data as a share of its limit.
  WriteThrottle(Executor& executor, std::function<double()> fullness)
      : executor_(executor),
        fullness_(std::move(fullness)),
        turn_(executor, 1) {}

  bool is_engaged() const { return fullness_() > kEngagedAbove; }

  // Returns when a write may go ahead. Writes go in order of arrival.
  Task<> Wait();

  // Call for a write that goes to the disk because the limit is reached.
  void NoteSlowedWrite();
  // Call when the cleaner has made `writes` in `elapsed`, without pausing.
  void NoteCleaning(uint64_t writes, Duration elapsed);

  uint64_t slowed_writes() const { return slowed_writes_; }
  // Whether any write has been slowed lately.
  bool is_slowing() const;

 private:
  static constexpr double kEngagedAbove = 0.75;

  Duration Spacing() const;

  Executor& executor_;
  const std::function<double()> fullness_;
  Semaphore turn_;
  // What one write of the cleaner takes. Until it is measured, a disk's seek.
  Duration cleaning_time_ = std::chrono::milliseconds(8);
  Time last_due_;
  Time last_slowed_;
  uint64_t slowed_writes_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_CLEANER_WRITE_THROTTLE_H_
