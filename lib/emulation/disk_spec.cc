#include "emulation/disk_spec.h"

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/format.h"
#include "base/name_table.h"
#include "base/option_reader.h"

namespace prefetchd {

namespace {

struct Preset {
  const char* name;
  DiskSpec spec;
};

constexpr std::array<Preset, 4> kPresets = {{{"sata", HardDriveSpec()},
                                             {"array", ArraySpec()},
                                             {"network", NetworkDiskSpec()},
                                             {"hdd", SimpleDiskSpec()}}};

void ReadMilliseconds(OptionReader& options, const char* key, Duration& value) {
  double milliseconds = ToSeconds(value) * 1e3;
  options.Number(key, milliseconds, 0, 10'000);
  value = Duration(std::llround(milliseconds * 1e6));
}

void ReadRate(OptionReader& options, const char* key, double& value) {
  double mb_per_s = value / 1e6;
  options.Number(key, mb_per_s, 1, 100'000);
  value = mb_per_s * 1e6;
}

void Read(OptionReader& options, SimpleDiskSpec& spec) {
  ReadMilliseconds(options, "seek_ms", spec.positioning);
  ReadRate(options, "mb_per_s", spec.bytes_per_second);
}

void Read(OptionReader& options, HardDriveSpec& spec) {
  options.Number("rpm", spec.rpm, 1000, 100'000);
  options.Size("capacity", spec.capacity, MiB(1), GiB(1 << 20));
  ReadRate(options, "outer_mb_per_s", spec.outer_rate);
  ReadRate(options, "inner_mb_per_s", spec.inner_rate);
  ReadMilliseconds(options, "settle_ms", spec.settle);
  ReadMilliseconds(options, "seek_root_ms", spec.seek_root);
  ReadMilliseconds(options, "seek_linear_ms", spec.seek_linear);
  ReadMilliseconds(options, "overhead_ms", spec.overhead);
  ReadRate(options, "bus_mb_per_s", spec.bus_rate);
  options.Count("segments", spec.segments, 1, 1024);
  options.Size("read_ahead", spec.read_ahead, Bytes(0), GiB(1));
  options.Either("read_ahead_after", spec.waits_for_sequence, "any",
                 "sequence");
  options.Size("write_cache", spec.write_cache, Bytes(0), GiB(1));
  options.Count("queue", spec.queue, 1, 256);
}

void Read(OptionReader& options, ArraySpec& spec) {
  options.Count("drives", spec.drives, 1, 256);
  options.Size("chunk", spec.chunk, kBlockSize, GiB(1));
  Read(options, spec.drive);
}

void Read(OptionReader& options, NetworkDiskSpec& spec) {
  ReadMilliseconds(options, "latency_ms", spec.latency);
  options.Number("iops", spec.iops, 1, 1e7);
  ReadRate(options, "mb_per_s", spec.bytes_per_second);
}

std::string Describe(const SimpleDiskSpec& spec) {
  if (std::isinf(spec.bytes_per_second)) return "a disk that takes no time";
  return absl::StrCat("a disk with ", FormatDuration(spec.positioning),
                      " seeks and ", spec.bytes_per_second / 1e6, " MB/s");
}

std::string Describe(const HardDriveSpec& spec) {
  return absl::StrCat("a drive of ", FormatCount(std::llround(spec.rpm)),
                      " rpm and up to ", spec.outer_rate / 1e6, " MB/s");
}

std::string Describe(const ArraySpec& spec) {
  return absl::StrCat("an array of ", spec.drives, ", each ",
                      Describe(spec.drive));
}

std::string Describe(const NetworkDiskSpec& spec) {
  return absl::StrCat("a network disk with ", FormatDuration(spec.latency),
                      ", ", FormatCount(std::llround(spec.iops)), " IOPS and ",
                      spec.bytes_per_second / 1e6, " MB/s");
}

}  // namespace

absl::StatusOr<DiskSpec> ParseDiskSpec(absl::string_view text) {
  std::vector<std::string> words =
      absl::StrSplit(absl::AsciiStrToLower(text), ':');
  for (std::string& word : words) absl::StripAsciiWhitespace(&word);
  const Preset* preset = FindByName(kPresets, words.front());
  if (preset == nullptr) {
    return absl::InvalidArgumentError(
        absl::StrCat("unknown disk '", Printable(words.front()),
                     "'; the presets are ", JoinNames(kPresets)));
  }
  words.erase(words.begin());
  OptionReader options(std::move(words));
  DiskSpec spec = preset->spec;
  std::visit([&](auto& kind) { Read(options, kind); }, spec);
  if (const absl::Status status = options.Finish(); !status.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(preset->name, ": ", status.message()));
  }
  return spec;
}

std::string DescribeDisk(const DiskSpec& spec) {
  return std::visit([](const auto& kind) { return Describe(kind); }, spec);
}

}  // namespace prefetchd
