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

}  // namespace

bool IsOpenInAnyProcess(const std::string& path) {
  std::error_code error;
  for (fs::directory_iterator entry("/proc", error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    if (absl::ascii_isdigit(entry->path().filename().native().front()) &&
        HasOpen(entry->path(), path)) {
      return true;
    }
  }
  return false;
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
