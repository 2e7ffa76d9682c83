#include "io/holders.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

// A start asks again and again while it waits for a killed daemon's devices,
// so the search must stay short on a machine with millions of open files.
constexpr size_t kMostFilesSearched = 50'000;
constexpr size_t kMostProcessesNamed = 3;

// The lines of a table under /proc, each cut into its fields.
std::vector<std::vector<std::string>> RowsOf(const char* path) {
  std::vector<std::vector<std::string>> rows;
  std::ifstream table(path);
  for (std::string line; std::getline(table, line);) {
    rows.push_back(
        absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty()));
  }
  return rows;
}

// What the kernel itself does with `device`, in words that follow its name.
std::string KernelUseOf(const SysfsBlock& device) {
  if (const std::optional<std::string> folder = MountPointOf(device)) {
    return "is mounted at " + *folder;
  }
  for (const std::vector<std::string>& row : RowsOf("/proc/swaps")) {
    if (!row.empty() && row.front() == device.node()) return "is used as swap";
  }
  const std::vector<fs::path> holders = EntriesOf(device.folder() / "holders");
  if (holders.empty()) return "";
  const std::string mapping = ReadAttribute(holders.front() / "dm/name");
  return "is part of " + (mapping.empty() ? SysfsBlock(holders.front()).node()
                                          : "/dev/mapper/" + mapping);
}

// Links are only read: following one could wait for a stalled filesystem.
std::string DescribeOpeners(const std::vector<fs::path>& names) {
  std::vector<std::string> openers;
  size_t searched = 0;
  for (const pid_t process : OtherProcesses()) {
    const fs::path folder = absl::StrCat("/proc/", process);
    const std::vector<fs::path> files = EntriesOf(folder / "fd");
    const auto is_it = [&names](const fs::path& file) {
      std::error_code closed;
      return std::ranges::count(names, fs::read_symlink(file, closed)) > 0;
    };
    if (std::ranges::any_of(files, is_it)) {
      openers.push_back(absl::StrCat(ReadAttribute(folder / "comm"),
                                     " (process ", process, ")"));
    }
    searched += files.size();
    if (searched > kMostFilesSearched ||
        openers.size() == kMostProcessesNamed) {
      break;
    }
  }
  if (openers.empty()) return "";
  return absl::StrCat(absl::StrJoin(openers, " and "),
                      openers.size() == 1 ? " has" : " have", " it open");
}

}  // namespace

std::vector<pid_t> OtherProcesses() {
  std::vector<pid_t> processes;
  for (const fs::path& entry : EntriesOf("/proc")) {
    pid_t process = 0;
    if (absl::SimpleAtoi(entry.filename().native(), &process) &&
        process != getpid()) {
      processes.push_back(process);
    }
  }
  return processes;
}

std::optional<std::string> MountPointOf(const SysfsBlock& device) {
  constexpr size_t kNumber = 2;
  constexpr size_t kMountPoint = 4;
  const std::string number = ReadAttribute(device.folder() / "dev");
  for (const std::vector<std::string>& row : RowsOf("/proc/self/mountinfo")) {
    // Btrfs gives a number of its own, but names the device last but one.
    if (row.size() > kMountPoint &&
        (row[kNumber] == number || row[row.size() - 2] == device.node())) {
      return absl::StrReplaceAll(row[kMountPoint], {{"\\040", " "}});
    }
  }
  return std::nullopt;
}

std::string DescribeHolder(const std::string& path) {
  std::error_code error;
  const fs::path real = fs::canonical(path, error);
  if (error) return "";
  std::vector<fs::path> names = {real};
  if (const std::optional<SysfsBlock> device = SysfsBlock::At(path)) {
    // A claim on a disk and one on its partition exclude each other.
    std::vector<SysfsBlock> rivals = device->Partitions();
    rivals.insert(rivals.begin(), {*device, device->Disk()});
    for (const SysfsBlock& rival : rivals) {
      const std::string use = KernelUseOf(rival);
      if (!use.empty()) {
        return absl::StrCat(rival == *device ? "it" : rival.node(), " ", use);
      }
      names.emplace_back(rival.node());
    }
  }
  return DescribeOpeners(names);
}

}  // namespace prefetchd
