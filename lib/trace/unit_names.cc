#include "trace/unit_names.h"

#include <algorithm>
#include <array>
#include <chrono>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/format.h"

namespace prefetchd {

namespace {

template <typename Unit>
struct Spellings {
  Unit unit;
  const char* names;  // With spaces between them. Messages use the first.
};

constexpr auto kTimeUnits = std::to_array<Spellings<Duration>>({
    {std::chrono::minutes(1), "minutes min"},
    {std::chrono::seconds(1), "seconds second secs sec s"},
    {std::chrono::milliseconds(1), "milliseconds millis msecs msec ms"},
    {std::chrono::microseconds(1), "microseconds micros usecs usec us"},
    {Duration(100), "100ns filetime"},
    {Duration(1), "nanoseconds nanos nsecs nsec ns"},
});

constexpr auto kSizeUnits = std::to_array<Spellings<Bytes>>({
    {Bytes(1), "bytes byte b"},
    {kSectorSize, "sectors sector sect lba lbas 512b 512bsectors"},
    {KiB(1), "KiB kb k kbytes kilobytes"},
    {KiB(4), "4KiB 4kb 4k 4kblocks 4kbblocks 4kibblocks"},
    {MiB(1), "MiB mb mbytes megabytes"},
});

template <typename Unit, size_t Size>
std::optional<Unit> Find(const std::array<Spellings<Unit>, Size>& units,
                         absl::string_view wanted) {
  for (const auto& [unit, names] : units) {
    for (const absl::string_view name : absl::StrSplit(names, ' ')) {
      if (absl::EqualsIgnoreCase(name, wanted)) return unit;
    }
  }
  return std::nullopt;
}

template <typename Unit, size_t Size>
std::string NameOf(const std::array<Spellings<Unit>, Size>& units, Unit unit,
                   const std::string& spelled_out) {
  const auto found = std::ranges::find(units, unit, &Spellings<Unit>::unit);
  if (found == units.end()) return "units of " + spelled_out;
  const absl::string_view names = found->names;
  return std::string(names.substr(0, names.find(' ')));
}

}  // namespace

std::optional<Duration> FindTimeUnit(absl::string_view name) {
  return Find(kTimeUnits, name);
}

std::optional<Bytes> FindSizeUnit(absl::string_view name) {
  return Find(kSizeUnits, name);
}

std::string UnitName(Duration unit) {
  return NameOf(kTimeUnits, unit, FormatDuration(unit));
}

std::string UnitName(Bytes unit) {
  return NameOf(kSizeUnits, unit, FormatSize(unit));
}

}  // namespace prefetchd
