#ifndef PREFETCHD_BACKING_IDLE_TIME_MODEL_H_
#define PREFETCHD_BACKING_IDLE_TIME_MODEL_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "base/clock.h"

namespace prefetchd {

// Learns how long the idle periods last in which nobody waits for the disk, and
// from that how much a prefetch would hold up the request that ends one.
//
// Say that a period has lasted for `elapsed`, and a prefetch now takes `busy`.
// If the period's whole length turns out to be L, the request waits for
//
//   max(elapsed + busy - L, 0)
//
// The expected delay is the mean of that over the recorded periods that lasted
// longer than `elapsed`. They are kept in a histogram of about the last 256.
// For example, if a client always pauses for 5 ms, 8 ms of work at the start of
// a pause delays it by about 3 ms, and 4 ms of work by almost nothing.
class IdleTimeModel {
 public:
  // What to expect of an idle period that has lasted for some time. Valid until
  // the next Record.
  class Outlook {
   public:
    Outlook(const IdleTimeModel& model, Duration elapsed);

    // The mean delay from keeping the disk for `busy`. Both are in seconds.
    float DelayFrom(float busy) const;

   private:
    const IdleTimeModel& model_;
    const float elapsed_;
    size_t first_;  // The first bin of the idle periods that last longer.
  };

  void Record(Duration idle);

 private:
  // Bins are about 9% wide, and reach from 15 us to 16 s. Each also sums its
  // periods' lengths, so the width matters only in the bins where the work
  // starts and ends.
  static constexpr size_t kBinsPerOctave = 8;
  static constexpr size_t kBins = 20 * kBinsPerOctave;

  struct Sums {
    double count = 0;
    double seconds = 0;
  };

  static size_t BinOf(float seconds);

  std::array<Sums, kBins> bins_;
  std::array<Sums, kBins + 1> before_;  // Of all bins before each.
  uint32_t recorded_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_IDLE_TIME_MODEL_H_
