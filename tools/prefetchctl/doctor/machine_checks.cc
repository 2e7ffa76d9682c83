#include <linux/capability.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "config/memory_budget.h"
#include "control/stats_fields.h"
#include "frontend/ublk/kernel_support.h"
#include "frontend/ublk/ublk_server.h"
#include "io/event_loop.h"
#include "setup/identity.h"
#include "tools/prefetchctl/doctor/checks.h"

namespace prefetchd {

namespace {

bool Exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

// What follows `words` in the first line that has them.
std::optional<std::string> FindInFile(const std::string& path,
                                      const std::string& words) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    const size_t at = line.find(words);
    if (at != std::string::npos) return line.substr(at + words.size());
  }
  return std::nullopt;
}

Finding CheckIoUring() {
  const absl::Status status = EventLoop::Create().status();
  if (status.ok()) return Finding::Ok("io_uring", "available");
  // 1 allows it to root, and 2 to nobody.
  const std::string off = ReadAttribute("/proc/sys/kernel/io_uring_disabled");
  const char* remedy =
      "allow the io_uring calls in the container's seccomp filter, or boot a "
      "kernel built with CONFIG_IO_URING";
  if (off == "1") remedy = "run as root";
  if (off == "2") {
    remedy =
        "echo kernel.io_uring_disabled=1 >/etc/sysctl.d/zz-prefetchd.conf && "
        "sysctl -p /etc/sysctl.d/zz-prefetchd.conf";
  }
  return Finding::Failure("io_uring", std::string(status.message()), remedy);
}

bool WillStartUblk(const KnownVolume& volume) {
  return !volume.is_running() && volume.config.Get("nbd").empty();
}

bool AllowsUnsafeKernel(const VolumeConfig& config) {
  bool allows = false;
  for (const FlagSetting& setting : config.settings) {
    if (CanonicalFlagName(setting.name) != "allow_unsafe_kernel") continue;
    const std::string value = setting.value.value_or("true");
    if (!absl::SimpleAtob(value, &allows)) {
      allows = absl::EqualsIgnoreCase(value, "on");
    }
  }
  return allows;
}

Finding CheckUblk(const std::vector<KnownVolume>& volumes) {
  const Platform platform = Platform::Current();
  const std::string kernel = "Linux " + platform.kernel;
  if (const absl::Status safe = CheckKernelIsSafe(); !safe.ok()) {
    const bool stops_a_volume =
        volumes.empty() ||
        std::ranges::any_of(volumes, [](const KnownVolume& volume) {
          return WillStartUblk(volume) && !AllowsUnsafeKernel(volume.config);
        });
    return {
        stops_a_volume ? Finding::Level::kFailure : Finding::Level::kWarning,
        "ublk", std::string(safe.message()), kUnsafeKernelRemedy};
  }
  if (Exists("/dev/ublk-control")) {
    return Finding::Ok("ublk", "loaded in " + kernel);
  }
  if (FindInFile(absl::StrCat("/lib/modules/", platform.kernel, "/modules.dep"),
                 "/ublk_drv.ko")) {
    return Finding::Ok("ublk", "a module of " + kernel +
                                   "; the units load it, as 'modprobe "
                                   "ublk_drv' does");
  }
  if (!volumes.empty() && std::ranges::none_of(volumes, WillStartUblk)) {
    return Finding::Ok("ublk", "absent, and no volume needs it");
  }
  return Finding::Failure("ublk", kernel + " does not have it",
                          HowToGetUblk(platform) + "; or serve NBD with --nbd");
}

Finding CheckLimits() {
  uint64_t held = 0;
  if (!absl::SimpleHexAtoi(
          FindInFile("/proc/self/status", "CapEff:").value_or(""), &held)) {
    held = 0;
  }
  rlimit lockable{};
  getrlimit(RLIMIT_MEMLOCK, &lockable);
  if (lockable.rlim_cur == RLIM_INFINITY) held |= uint64_t{1} << CAP_IPC_LOCK;

  std::vector<std::string> lacks;
  for (const auto& [capability, ability] :
       {std::pair(CAP_SYS_ADMIN, "create a ublk device (CAP_SYS_ADMIN)"),
        {CAP_IPC_LOCK, "lock its memory (CAP_IPC_LOCK)"},
        {CAP_SYS_RESOURCE, "be an I/O flusher (CAP_SYS_RESOURCE)"}}) {
    if ((held >> capability & 1) == 0) lacks.emplace_back(ability);
  }
  if (lacks.empty()) {
    return Finding::Ok("limits",
                       "a daemon may lock memory and be an I/O flusher");
  }
  return Finding::Warning(
      "limits",
      "a daemon started from here cannot " + absl::StrJoin(lacks, " or "),
      "start it with systemctl, or as root outside a container");
}

Finding CheckMemory(const std::vector<KnownVolume>& volumes) {
  Bytes taken;
  for (const KnownVolume& volume : volumes) {
    if (!volume.is_running()) continue;
    const nlohmann::ordered_json budget = stats_fields::Optional(
        volume.AskForStats().value_or(nlohmann::ordered_json()),
        "/process/memory_budget_bytes");
    if (budget.is_number_unsigned()) taken += Bytes(budget.get<uint64_t>());
  }
  const Bytes limit = MemoryLimit();
  const std::string detail =
      absl::StrCat("running volumes may take ", FormatSize(taken), " of ",
                   FormatSize(limit));
  if (taken <= limit / 4 * 3) return Finding::Ok("memory", detail);
  return Finding::Warning("memory", detail,
                          "lower dram in the flag files: the kernel cannot "
                          "take this memory back");
}

Finding CheckUdevRules() {
  for (const char* folder : {"/etc", "/run", "/usr/local/lib", "/usr/lib"}) {
    const std::string rules =
        absl::StrCat(folder, "/udev/rules.d/63-prefetchd.rules");
    if (Exists(rules)) return Finding::Ok("udev", rules);
  }
  return Finding::Warning(
      "udev",
      "the rules are not installed, so a filesystem's UUID leads to the raw "
      "disk",
      "install the package, or run 'cmake --install build'");
}

std::string HowToServe(const LeftoverUblkDevice& left) {
  for (const VolumeConfig& config : VolumeConfig::ReadAll()) {
    const std::optional<std::string> disk = FindDeviceOf(config, "backing");
    if (disk && KeyOf(*disk) == left.key) {
      return "systemctl start " + config.unit();
    }
  }
  return "start prefetchd on its disk";
}

}  // namespace

std::vector<Finding> CheckLeftovers(const std::string& name) {
  std::vector<Finding> findings;
  for (const LeftoverUblkDevice& left : LeftoverUblkDevices()) {
    if (!name.empty() && left.name != name) continue;
    findings.push_back(Finding::Failure(
        "leftover",
        absl::StrCat(left.device, left.name.empty() ? "" : " of the volume ",
                     left.name, " has no daemon, so its I/O waits"),
        absl::StrCat(HowToServe(left), "; or if it is no longer needed, ",
                     "prefetchctl remove ", left.device)));
  }
  return findings;
}

std::vector<Finding> CheckMachine(const std::vector<KnownVolume>& volumes) {
  return {CheckIoUring(), CheckUblk(volumes), CheckLimits(),
          CheckMemory(volumes), CheckUdevRules()};
}

}  // namespace prefetchd
