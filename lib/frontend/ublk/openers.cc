#include "frontend/ublk/openers.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "os/sysfs.h"
#include "os/unique_fd.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

// Links are only read: following one could wait for a stalled filesystem.
bool HasOpen(const fs::path& process, const std::string& path) {
  std::error_code error;
  for (fs::directory_iterator fd(process / "fd", error);
       !error && fd != fs::directory_iterator(); fd.increment(error)) {
    std::error_code gone;
    const std::string target = fs::read_symlink(fd->path(), gone);
    if (target == path || target.starts_with(path + "p")) return true;
  }
  return false;
}

bool IsUdev(const fs::path& process) {
  const std::string name = ReadAttribute(process / "comm");
  return name == "(udev-worker)" || name.ends_with("udevd");
}

template <typename Predicate>
bool AnyProcess(const Predicate& holds) {
  return std::ranges::any_of(EntriesOf("/proc"), [&](const fs::path& entry) {
    return absl::ascii_isdigit(entry.filename().native().front()) &&
           holds(entry);
  });
}

}  // namespace

bool IsOpenInAnyProcess(const std::string& path) {
  return AnyProcess(
      [&](const fs::path& process) { return HasOpen(process, path); });
}

bool IsOpenInUdev(const std::string& path) {
  return AnyProcess([&](const fs::path& process) {
    return IsUdev(process) && HasOpen(process, path);
  });
}

bool IsBlockDeviceInUse(const std::string& path) {
  if (IsOpenInAnyProcess(path)) return true;
  const UniqueFd claim(open(path.c_str(), O_RDONLY | O_EXCL | O_CLOEXEC));
  return !claim.valid() && errno == EBUSY;
}

bool HasEndUsers(const std::string& path) {
  const std::optional<SysfsBlock> device = SysfsBlock::At(path);
  return device &&
         std::ranges::any_of(device->Stack(), [](const SysfsBlock& layer) {
           return layer.OnTop().empty() ? IsBlockDeviceInUse(layer.node())
                                        : IsOpenInAnyProcess(layer.node());
         });
}

}  // namespace prefetchd
