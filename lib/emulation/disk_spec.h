#ifndef PREFETCHD_EMULATION_DISK_SPEC_H_
#define PREFETCHD_EMULATION_DISK_SPEC_H_

#include <chrono>
#include <cstdint>
#include <string>
#include <variant>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"

namespace prefetchd {

// The kinds of disk that can be emulated. The defaults are the presets of
// docs/drives.md. Rates are in bytes a second.

// `hdd`: one seek time, no buffer, and one operation at a time.
struct SimpleDiskSpec {
  Duration positioning = std::chrono::milliseconds(8);
  double bytes_per_second = 200e6;
};

// `sata`: a hard drive of 4 TB.
struct HardDriveSpec {
  Bytes capacity{4'000'787'030'016};  // Addresses beyond it wrap round.
  double rpm = 7200;
  // Sustained, in the outermost zone and in the innermost.
  double outer_rate = 200e6;
  double inner_rate = 100e6;

  // A seek across the share s of the tracks takes
  //
  //   settle + seek_root * sqrt(s) + seek_linear * s
  //
  // The arm speeds up and brakes in a short seek, and coasts in a long one.
  Duration settle = std::chrono::microseconds(800);
  Duration seek_root = std::chrono::milliseconds(14);
  Duration seek_linear{0};

  Duration overhead = std::chrono::microseconds(50);  // Of each command.
  double bus_rate = 550e6;

  uint32_t segments = 16;  // Of the read buffer.
  Bytes read_ahead = MiB(1);
  // Some drives read ahead only once a read has carried on from an earlier one.
  bool waits_for_sequence = false;
  Bytes write_cache = MiB(32);  // 0 turns it off.
  uint32_t queue = 32;          // Commands among which it may choose.
};

// `array`: hard drives, striped without parity.
struct ArraySpec {
  uint32_t drives = 8;
  Bytes chunk = KiB(512);
  HardDriveSpec drive;
};

// `network`: a cloud's block volume. Distance costs nothing, and the provider
// limits both operations and bytes.
struct NetworkDiskSpec {
  Duration latency = std::chrono::milliseconds(1);
  double iops = 3000;
  double bytes_per_second = 125e6;
};

using DiskSpec =
    std::variant<SimpleDiskSpec, HardDriveSpec, ArraySpec, NetworkDiskSpec>;

// Reads a preset's name and any options, as in "sata:rpm=5400:queue=1".
absl::StatusOr<DiskSpec> ParseDiskSpec(absl::string_view text);

// "a 7,200 rpm drive with ...", for the middle of a sentence.
std::string DescribeDisk(const DiskSpec& spec);

}  // namespace prefetchd

#endif  // PREFETCHD_EMULATION_DISK_SPEC_H_
