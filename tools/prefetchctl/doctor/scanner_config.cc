#include "tools/prefetchctl/doctor/scanner_config.h"

#include <fnmatch.h>
#include <regex.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <optional>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "os/subprocess.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

using Words = std::vector<std::string>;

std::string ContentOf(const std::filesystem::path& file) {
  std::ostringstream content;
  content << std::ifstream(file).rdbuf();
  return content.str();
}

// As `name=value`. Nothing without LVM.
std::optional<std::string> LvmSetting(const std::string& name) {
  const absl::StatusOr<ProgramResult> result = RunToEnd(
      {"/sbin/lvm", "lvmconfig", "--typeconfig=full", "devices/" + name});
  if (!result.ok() || !result->succeeded) return std::nullopt;
  return result->output;
}

// A rule is `a` for accept or `r` for reject, and a regular expression between
// two delimiters: r|^/dev/sdb$|.
bool Matches(const std::string& rule, const std::string& name) {
  regex_t expression{};
  if (rule.size() < 3 ||
      regcomp(&expression, rule.substr(2, rule.size() - 3).c_str(),
              REG_EXTENDED | REG_NOSUB) != 0) {
    return false;
  }
  const bool matches = regexec(&expression, name.c_str(), 0, nullptr, 0) == 0;
  regfree(&expression);
  return matches;
}

// The first rule that matches a name decides for it. One accepted name lets the
// device pass, and otherwise one rejected name keeps it out.
bool PassesLvmFilter(const std::string& setting, const Words& names) {
  const Words pieces =
      absl::StrSplit(absl::StrReplaceAll(setting, {{"\\\\", "\\"}}), '"');
  bool is_rejected = false;
  for (const std::string& name : names) {
    for (size_t quoted = 1; quoted < pieces.size(); quoted += 2) {
      if (!Matches(pieces[quoted], name)) continue;
      if (pieces[quoted].starts_with('a')) return true;
      is_rejected = true;
      break;
    }
  }
  return !is_rejected;
}

// The words of the DEVICE lines. A line that starts with a blank continues the
// one before, and a keyword may be cut down to three letters.
Words MdadmDevices() {
  std::string file = "/etc/mdadm/mdadm.conf";
  if (access(file.c_str(), F_OK) != 0) file = "/etc/mdadm.conf";
  std::string text = ContentOf(file);
  for (const auto& more : EntriesOf(file + ".d")) {
    if (more.extension() == ".conf") text += "\n" + ContentOf(more);
  }
  Words devices;
  bool is_device_line = false;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    Words words = absl::StrSplit(line.substr(0, line.find('#')),
                                 absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (words.empty()) continue;
    if (!absl::ascii_isblank(line.front())) {
      is_device_line = absl::StartsWithIgnoreCase(words.front(), "dev");
      words.erase(words.begin());
    }
    if (is_device_line) {
      devices.insert(devices.end(), words.begin(), words.end());
    }
  }
  return devices;
}

}  // namespace

bool LvmScans(const Words& names) {
  const std::optional<std::string> by_file = LvmSetting("use_devicesfile");
  if (!by_file) return false;
  // With a devices file, LVM uses what that lists and ignores the filters.
  const std::string listed = ContentOf("/etc/lvm/devices/system.devices");
  if (absl::StrContains(*by_file, "=1") && !listed.empty()) {
    return std::ranges::any_of(names, [&](const std::string& name) {
      return absl::StrContains(listed, "DEVNAME=" + name + " ");
    });
  }
  return PassesLvmFilter(LvmSetting("global_filter").value_or(""), names) &&
         PassesLvmFilter(LvmSetting("filter").value_or(""), names);
}

bool MdadmScans(const Words& names) {
  if (access("/sbin/mdadm", X_OK) != 0) return false;
  const Words patterns = MdadmDevices();
  const auto covers_it = [&](const std::string& pattern) {
    return absl::EqualsIgnoreCase(pattern, "partitions") ||
           std::ranges::any_of(names, [&](const std::string& name) {
             return fnmatch(pattern.c_str(), name.c_str(), FNM_PATHNAME) == 0;
           });
  };
  return patterns.empty() || std::ranges::any_of(patterns, covers_it);
}

bool ZfsImportsFrom(const std::string& path) {
  return absl::StrContains(ContentOf("/etc/zfs/zpool.cache"), path);
}

}  // namespace prefetchd
