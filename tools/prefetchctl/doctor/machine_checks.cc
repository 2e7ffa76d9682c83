#include <linux/capability.h>
#include <sys/resource.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "config/memory_budget.h"
#include "control/stats_fields.h"
#include "io/event_loop.h"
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
  return Finding::Failure("io_uring", std::string(status.message()),
                          "sysctl kernel.io_uring_disabled=0");
}

Finding CheckUblk(bool is_needed) {
  utsname system{};
  uname(&system);
  const std::string kernel = absl::StrCat("Linux ", system.release);
  if (Exists("/dev/ublk-control")) {
    return Finding::Ok("ublk", "loaded in " + kernel);
  }
  if (FindInFile(absl::StrCat("/lib/modules/", system.release, "/modules.dep"),
                 "/ublk_drv.ko")) {
    return Finding::Ok("ublk", "a module of " + kernel +
                                   "; the units load it, as 'modprobe "
                                   "ublk_drv' does");
  }
  if (!is_needed) return Finding::Ok("ublk", "absent, and no volume needs it");
  return Finding::Failure(
      "ublk", kernel + " does not have it",
      "boot a kernel built with CONFIG_BLK_DEV_UBLK (Debian 12: apt install "
      "linux-image-6.12-amd64), or serve NBD with --nbd");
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

}  // namespace

std::vector<Finding> CheckMachine(const std::vector<KnownVolume>& volumes) {
  const bool needs_ublk =
      volumes.empty() ||
      std::ranges::any_of(volumes, [](const KnownVolume& volume) {
        return !volume.is_running() && volume.config.Get("nbd").empty();
      });
  return {CheckIoUring(), CheckUblk(needs_ublk), CheckLimits(),
          CheckMemory(volumes), CheckUdevRules()};
}

}  // namespace prefetchd
