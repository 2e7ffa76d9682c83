#ifndef PREFETCHD_EMULATION_PLATTERS_H_
#define PREFETCHD_EMULATION_PLATTERS_H_

#include <array>
#include <cstddef>

#include "base/clock.h"
#include "base/units.h"
#include "emulation/disk_spec.h"

namespace prefetchd {

// The mechanics of a hard drive: where an address lies, and when the head can
// be there. It has no state.
//
// The data is taken to lie on one spiral from the outside in, so that a long
// transfer never loses a turn; a real drive skews its tracks to that end. An
// address is then described by its *sweep*: how long a read from address 0
// would take to get there. Divided by the time of a turn, the sweep gives the
// track, and the remainder gives the angle.
//
// There are 16 zones with the same number of tracks. Their rates fall evenly
// from the outermost to the innermost.
class Platters {
 public:
  // `phase` is the part of a turn that they are at when the clock reads 0.
  Platters(const HardDriveSpec& spec, double phase);

  // When the head can start on `to`, if it is on the track of `from` at `now`.
  Time Reach(Bytes from, Time now, Bytes to) const;

  // How long `range` takes to pass under the head, and how much passes in
  // `time` from `start` on.
  Duration TimeToPass(ByteRange range) const;
  Bytes PassedIn(Duration time, Bytes start) const;

 private:
  static constexpr size_t kZones = 16;

  struct Zone {
    Bytes begin;
    double rate = 0;
  };

  Bytes Wrapped(Bytes offset) const {
    return offset - offset.RoundDown(spec_.capacity);
  }
  size_t ZoneOf(Bytes offset) const;
  Duration SweepTo(Bytes offset) const;

  const HardDriveSpec spec_;
  const Duration turn_;
  const Duration phase_;
  Duration zone_sweep_{0};  // The same for each zone.
  std::array<Zone, kZones> zones_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_PLATTERS_H_
