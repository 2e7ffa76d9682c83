#include "config/volume_flags.h"

#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <initializer_list>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/units.h"
#include "predictors/registry.h"

namespace prefetchd {

namespace {

constexpr size_t kNone = std::string::npos;

bool IsOneOf(absl::string_view word,
             std::initializer_list<absl::string_view> words) {
  return std::ranges::any_of(words, [word](absl::string_view other) {
    return absl::EqualsIgnoreCase(word, other);
  });
}

bool TakesPath(const std::string& name) {
  return IsOneOf(name, {"backing", "cache", "control", "nbd", "state_dir"});
}

bool TurnsOff(const std::string& name, const std::string& value) {
  if (!IsOneOf(value, {"none", "off"})) return false;
  // A cache file may have that very name.
  if (name == "cache") return access(value.c_str(), F_OK) != 0;
  return IsOneOf(name, {"metrics", "emulate_disk"});
}

// udev puts no space in the name of a device.
bool IsDeviceName(const std::string& path) {
  return path.starts_with("/dev/") && !path.starts_with("/dev/shm/");
}

std::string Before(size_t end, const std::string& value) {
  return std::string(absl::StripAsciiWhitespace(value.substr(0, end)));
}

// The first semicolon that stands at the start or after a space.
size_t LooseSemicolonIn(const std::string& value) {
  size_t at = value.find(';');
  while (at != kNone && at > 0 && !absl::ascii_isblank(value[at - 1])) {
    at = value.find(';', at + 1);
  }
  return at;
}

// A semicolon starts a comment only where it cannot be part of a valid value.
size_t StartOfComment(const std::string& name, const std::string& value) {
  const size_t loose = LooseSemicolonIn(value);
  if (name == "predictors") {
    return loose == kNone || ParsePredictorList(value).ok() ? kNone : loose;
  }
  if (!TakesPath(name)) return value.find(';');
  const std::string path = Before(loose, value);
  const bool is_whole = IsDeviceName(path) || TurnsOff(name, path);
  return is_whole && access(value.c_str(), F_OK) != 0 ? loose : kNone;
}

// Counts may be hexadecimal, as gflags reads them.
void MakeDecimal(const std::string& name, std::string& value) {
  uint32_t count = 0;
  if (IsOneOf(name, {"clean_delay", "device_timeout", "health_interval",
                     "prefetch_depth", "save_interval", "ssd_life"}) &&
      absl::StartsWithIgnoreCase(value, "0x") &&
      absl::SimpleHexAtoi(value, &count)) {
    value = absl::StrCat(count);
  }
}

// Below this, a number without a unit was hardly meant as bytes. The other
// sizes refuse such a number.
Bytes LeastLikelySize(const std::string& name) {
  if (IsOneOf(name, {"write_budget", "dirty_limit"})) return MiB(1);
  return name == "sequential_cutoff" ? KiB(16) : Bytes(0);
}

std::string WarningOfUnit(const std::string& name, const std::string& value) {
  uint64_t count = 0;
  if (!absl::SimpleAtoi(value, &count) || count == 0 ||
      Bytes(count) >= LeastLikelySize(name)) {
    return "";
  }
  return absl::StrCat(count, " means ", count, " bytes; write ", count, "M or ",
                      count, "G if you meant more");
}

}  // namespace

std::string InterpretVolumeFlag(FlagSetting& setting) {
  if (!setting.value) return "";
  const std::string name = CanonicalFlagName(setting.name);
  std::string& value = *setting.value;
  if (setting.line > 0 && !setting.is_quoted) {
    const size_t comment = StartOfComment(name, value);
    if (comment == 0 && !setting.has_equals_sign) {
      setting.value.reset();
      return "";
    }
    value = Before(comment, value);
    const size_t loose = LooseSemicolonIn(value);
    if (TakesPath(name) && loose != kNone) {
      return absl::StrCat("'", value.substr(loose),
                          "' is taken as part of the path; put the path in "
                          "quotes, or start a comment with #");
    }
  }
  if (TurnsOff(name, value)) value.clear();
  MakeDecimal(name, value);
  return WarningOfUnit(name, value);
}

}  // namespace prefetchd
