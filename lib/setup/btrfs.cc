#include "setup/btrfs.h"

#include <fcntl.h>
#include <linux/btrfs.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "os/unique_fd.h"

namespace prefetchd {

namespace {

namespace fs = std::filesystem;

constexpr const char* kFilesystems = "/sys/fs/btrfs";

}  // namespace

absl::Status MakeBtrfsForget(const SysfsBlock& device) {
  // Without the module there is no list, and opening its device would load it.
  std::error_code error;
  if (!fs::exists(kFilesystems, error)) return absl::OkStatus();
  const UniqueFd control(open("/dev/btrfs-control", O_RDWR | O_CLOEXEC));
  btrfs_ioctl_vol_args request{};
  device.node().copy(request.name, sizeof(request.name) - 1);
  if (control.valid() &&
      (ioctl(control.get(), BTRFS_IOC_FORGET_DEV, &request) == 0 ||
       errno == ENOENT)) {
    return absl::OkStatus();
  }
  return absl::ErrnoToStatus(errno,
                             "cannot make Btrfs forget " + device.node());
}

bool IsInMountedBtrfs(const SysfsBlock& device) {
  return std::ranges::any_of(
      EntriesOf(kFilesystems), [&](const fs::path& filesystem) {
        std::error_code error;
        return fs::exists(filesystem / "devices" / device.folder().filename(),
                          error);
      });
}

}  // namespace prefetchd
