#include "emulation/platters.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "emulation/disk_timing.h"

namespace prefetchd {

namespace {

// Times are rounded, so a sector that has passed by less than this is taken to
// be just arriving.
constexpr std::chrono::microseconds kRounding(1);

Duration Scaled(Duration time, double factor) {
  return Duration(std::llround(static_cast<double>(time.count()) * factor));
}

}  // namespace

Platters::Platters(const HardDriveSpec& spec, double phase)
    : spec_(spec),
      turn_(Scaled(std::chrono::minutes(1), 1 / spec.rpm)),
      phase_(Scaled(turn_, phase)),
      zone_sweep_(TimeToTransfer(
          spec.capacity, kZones * (spec.outer_rate + spec.inner_rate) / 2)) {
  Bytes begin;
  for (size_t i = 0; i < kZones; ++i) {
    const double rate = std::lerp(spec.outer_rate, spec.inner_rate,
                                  static_cast<double>(i) / (kZones - 1));
    zones_[i] = {begin, rate};
    begin += Bytes(std::llround(rate * ToSeconds(zone_sweep_)));
  }
}

size_t Platters::ZoneOf(Bytes offset) const {
  return std::ranges::upper_bound(zones_, Wrapped(offset), {}, &Zone::begin) -
         zones_.begin() - 1;
}

Duration Platters::SweepTo(Bytes offset) const {
  const size_t zone = ZoneOf(offset);
  return zone_sweep_ * static_cast<int64_t>(zone) +
         TimeToTransfer(Wrapped(offset) - zones_[zone].begin,
                        zones_[zone].rate);
}

Time Platters::Reach(Bytes from, Time now, Bytes to) const {
  const Duration target = SweepTo(to);
  const Duration distance = target - SweepTo(from);
  // The first time from `start` on at which the platters are at the angle.
  const auto comes_round = [&](Time start) {
    const Duration wait =
        (target + kRounding - (start.time_since_epoch() + phase_)) % turn_;
    return start - kRounding + (wait < Duration(0) ? wait + turn_ : wait);
  };
  // Within a turn's length of the spiral, the head need only wait.
  if (std::chrono::abs(distance) < turn_) return comes_round(now);
  const double share =
      std::abs(ToSeconds(distance)) / (ToSeconds(zone_sweep_) * kZones);
  return comes_round(now + spec_.settle +
                     Scaled(spec_.seek_root, std::sqrt(share)) +
                     Scaled(spec_.seek_linear, share));
}

Duration Platters::TimeToPass(ByteRange range) const {
  return TimeToTransfer(range.size(), zones_[ZoneOf(range.begin)].rate);
}

Bytes Platters::PassedIn(Duration time, Bytes start) const {
  return Bytes(std::llround(ToSeconds(time) * zones_[ZoneOf(start)].rate));
}

}  // namespace prefetchd
