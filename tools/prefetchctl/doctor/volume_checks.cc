#include <mntent.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "config/folders.h"
#include "control/stats_fields.h"
#include "control/status_report.h"
#include "frontend/ublk/device_name.h"
#include "os/block_topology.h"
#include "os/subprocess.h"
#include "os/sysfs.h"
#include "setup/device_paths.h"
#include "tools/prefetchctl/doctor/checks.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;
using Findings = std::vector<Finding>;
using stats_fields::Json;
using stats_fields::Optional;

// The daemon is installed beside this program.
std::string DaemonPath() {
  std::error_code error;
  return fs::read_symlink("/proc/self/exe", error)
      .replace_filename("prefetchd");
}

Finding CheckFlagFile(const VolumeConfig& config) {
  const absl::StatusOr<ProgramResult> checked =
      RunToEnd({DaemonPath(), "--flagfile=" + config.path(),
                "--name=" + config.name, "--check"});
  if (!checked.ok()) {
    return Finding::Failure("flag file",
                            std::string(checked.status().message()),
                            "install prefetchd beside prefetchctl");
  }
  if (checked->succeeded) return Finding::Ok("flag file", config.path());
  const std::string cause(absl::StripPrefix(
      absl::StripAsciiWhitespace(checked->output), "prefetchd: "));
  return Finding::Failure(
      "flag file", "a start would fail: " + cause,
      absl::StrContains(cause, config.path())
          ? "before the next start, mend that line or what it names"
          : "put that right before the next start");
}

Finding CheckDevice(const VolumeConfig& config, const char* flag) {
  const std::string path = config.Get(flag);
  const std::string remedy =
      absl::StrCat("in ", config.path(), ", set ", flag, " = ");
  if (!path.starts_with('/')) {
    return Finding::Failure(flag, path + " is a relative path",
                            remedy + "its full path");
  }
  if (IsNamedForContent(path)) {
    return Finding::Failure(flag, path + " moves to the cached device",
                            remedy + StablePathOf(path));
  }
  const std::optional<std::string> found = FindDeviceOf(config, flag);
  if (!found) {
    return Finding::Failure(flag, path + " is not there",
                            "connect it, or " + remedy + "its new path");
  }
  if (const absl::Status usable = CheckTakesRandomWrites(*found);
      !usable.ok()) {
    return Finding::Failure(flag, std::string(usable.message()),
                            "copy the data to another disk, and cache that");
  }
  if (geteuid() == 0 && access(found->c_str(), R_OK | W_OK) != 0) {
    return Finding::Failure(
        flag,
        std::string(
            absl::ErrnoToStatus(errno, "root cannot write " + path).message()),
        "mount its filesystem read-write and without root_squash, and see "
        "'lsattr'");
  }
  if (TopologyOf(*found).is_misaligned) {
    return Finding::Warning(
        flag,
        path +
            " does not begin on a physical sector or a RAID chunk, so its "
            "writes are slow",
        "move the data to an aligned partition; see 'lsblk --topology'");
  }
  if (IsStablePath(path)) return Finding::Ok(flag, path);
  const std::string better = StablePathOf(*found);
  return Finding::Warning(flag, path + " may be another device after a reboot",
                          IsStablePath(better)
                              ? remedy + better
                              : "give the device a serial number");
}

void CheckScheduler(const SysfsBlock& device, Findings& findings) {
  const fs::path queue = device.QueueFolder();
  const std::vector<std::string> parts =
      absl::StrSplit(ReadAttribute(queue / "scheduler"), absl::ByAnyChar("[]"));
  // An array or a mapping has none of its own.
  if (parts.size() != 3) return;
  const std::string& chosen = parts[1];
  const char* fault = nullptr;
  if (chosen == "bfq") {
    fault = "bfq gains nothing from the one process that uses the disk";
  } else if (chosen != "mq-deadline" &&
             ReadAttribute(queue / "rotational") == "1") {
    fault = "nothing sorts the requests of a disk that says it rotates";
  }
  findings.push_back(
      fault == nullptr
          ? Finding::Ok("scheduler", chosen)
          : Finding::Warning(
                "scheduler", fault,
                absl::StrCat("echo mq-deadline >/sys/block/",
                             device.Disk().folder().filename().string(),
                             "/queue/scheduler")));
}

bool IsOn(const std::optional<SysfsBlock>& part, const SysfsBlock& device) {
  return part && std::ranges::count(device.Stack(), *part) > 0;
}

void CheckFstab(const VolumeConfig& config,
                const std::optional<SysfsBlock>& disk, Findings& findings) {
  const std::unique_ptr<FILE, int (*)(FILE*)> fstab(
      setmntent("/etc/fstab", "re"), endmntent);
  if (!fstab) return;
  const std::string service = config.unit() + ".service";
  while (const mntent* entry = getmntent(fstab.get())) {
    if (disk && IsOn(SysfsBlock::At(entry->mnt_fsname), *disk)) {
      findings.push_back(Finding::Failure(
          "fstab",
          absl::StrCat(entry->mnt_dir, " is mounted from the raw disk"),
          absl::StrCat("replace ", entry->mnt_fsname,
                       " with the filesystem's UUID=")));
    }
    if (absl::StrContains(entry->mnt_opts, "x-systemd.requires=" + service)) {
      findings.push_back(Finding::Warning(
          "fstab",
          absl::StrCat(entry->mnt_dir, " is unmounted by every restart"),
          "replace x-systemd.requires= with x-systemd.after="));
    }
  }
}

void CheckUnit(const VolumeConfig& config, Findings& findings) {
  std::error_code error;
  if (!fs::exists("/run/systemd/system", error)) return;
  const bool is_enabled =
      fs::is_symlink(absl::StrCat("/etc/systemd/system/local-fs.target.wants/",
                                  config.unit(), ".service"),
                     error);
  findings.push_back(
      is_enabled ? Finding::Ok("boot", config.unit() + " is enabled")
                 : Finding::Warning("boot", "it does not start at boot",
                                    "systemctl enable " + config.unit()));
}

// What a restart needs must not wait for that restart.
void CheckPlacement(const VolumeConfig& config, const SysfsBlock& volume,
                    Findings& findings) {
  std::vector<std::string> needs = {DaemonPath(), ConfigFolder(), "/var/log",
                                    StateFolder(config.Get("state_dir"))};
  std::ifstream swaps("/proc/swaps");
  for (std::string line; std::getline(swaps, line);) {
    if (line.starts_with('/')) needs.push_back(line.substr(0, line.find(' ')));
  }
  for (const std::string& path : needs) {
    if (!IsOn(SysfsBlock::Holding(path), volume)) continue;
    findings.push_back(Finding::Failure(
        "placement",
        path + " is on the volume, so a restart may wait for itself",
        "move it to another device"));
  }
}

// The daemon watches a disk that is a block device. It finds out about the SSD
// only when it uses it, and never about a file that was deleted. Links are only
// read: following one could wait for a stalled filesystem.
void CheckStillThere(const KnownVolume& volume, const Json& stats,
                     Findings& findings) {
  const Json pid = Optional(stats, "/process/pid");
  for (const fs::path& descriptor : EntriesOf("/proc/" + pid.dump() + "/fd")) {
    std::error_code error;
    const std::string target = fs::read_symlink(descriptor, error);
    absl::string_view path = target;
    if (!absl::ConsumeSuffix(&path, " (deleted)")) continue;
    const bool is_disk = Optional(stats, "/disk/path") == std::string(path);
    const bool is_ssd = Optional(stats, "/ssd/path") == std::string(path);
    const bool is_file = !absl::StartsWith(path, "/dev/");
    if (is_ssd && !is_file) {
      findings.push_back(Finding::Failure(
          "daemon", absl::StrCat("its SSD ", path, " has dropped off"),
          absl::StrCat("connect it again, and run 'systemctl restart ",
                       volume.config.unit(), "'; it keeps its data")));
    } else if (is_file && (is_disk || is_ssd)) {
      findings.push_back(Finding::Failure(
          "daemon",
          absl::StrCat("its file ", path, " was deleted, and goes with a stop"),
          is_disk ? "copy the volume elsewhere while the daemon still runs"
                  : "run 'prefetchctl detach' while the daemon still runs"));
    }
  }
}

void CheckRunning(const KnownVolume& volume, Findings& findings) {
  const absl::StatusOr<Json> stats = volume.AskForStats();
  const absl::StatusOr<std::vector<Problem>> problems =
      stats.ok() ? ProblemsIn(*stats) : stats.status();
  if (!problems.ok()) {
    findings.push_back(
        Finding::Warning("daemon", std::string(problems.status().message()),
                         "run as root, or wait if it is starting"));
    return;
  }
  const size_t earlier = findings.size();
  CheckStillThere(volume, *stats, findings);
  if (problems->empty() && findings.size() == earlier) {
    findings.push_back(Finding::Ok("daemon", "healthy"));
  }
  for (const Problem& problem : *problems) {
    findings.push_back(
        problem.is_fault
            ? Finding::Failure("daemon", problem.what, problem.remedy)
            : Finding::Warning("daemon", problem.what, problem.remedy));
  }
  const auto device_at = [&](const char* pointer) {
    const Json path = Optional(*stats, pointer);
    return SysfsBlock::At(path.is_string() ? path.get<std::string>() : "");
  };
  if (const auto disk = device_at("/disk/path");
      disk && !volume.config.exists()) {
    CheckScheduler(*disk, findings);
  }
  const std::optional<SysfsBlock> served = device_at("/endpoint");
  if (!served) return;
  CheckPlacement(volume.config, *served, findings);
  if (Optional(*stats, "/process/memory_locked") != true ||
      Optional(*stats, "/process/io_flusher") != true) {
    findings.push_back(Finding::Warning(
        "limits", "its I/O may hang when memory is short",
        "restart it with CAP_IPC_LOCK and CAP_SYS_RESOURCE, as the units do"));
  }
}

void CheckConfigured(const VolumeConfig& config, Findings& findings) {
  findings.push_back(CheckFlagFile(config));
  for (const char* flag : {"backing", "cache"}) {
    if (!config.Get(flag).empty()) {
      findings.push_back(CheckDevice(config, flag));
    }
  }
  const std::optional<SysfsBlock> disk =
      SysfsBlock::At(FindDeviceOf(config, "backing").value_or(""));
  if (disk) {
    const Findings raw =
        CheckRawDisk(config, *disk, SysfsBlock::At(LinkTo(config.name)));
    findings.insert(findings.end(), raw.begin(), raw.end());
    CheckScheduler(*disk, findings);
  }
  CheckFstab(config, disk, findings);
  CheckUnit(config, findings);
}

}  // namespace

std::vector<Finding> CheckVolume(const KnownVolume& volume) {
  Findings findings;
  if (volume.config.exists()) CheckConfigured(volume.config, findings);
  if (volume.is_running()) {
    CheckRunning(volume, findings);
  } else {
    findings.push_back(
        Finding::Warning("daemon", "it is not running",
                         "systemctl start " + volume.config.unit()));
  }
  return findings;
}

}  // namespace prefetchd
