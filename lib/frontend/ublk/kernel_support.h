#ifndef PREFETCHD_FRONTEND_UBLK_KERNEL_SUPPORT_H_
#define PREFETCHD_FRONTEND_UBLK_KERNEL_SUPPORT_H_

// Which kernels can serve ublk, and how to get one. docs/limits.md has the same
// as a table. These may be called from any thread.

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace prefetchd {

struct Platform {
  // This machine's. It reads a file.
  static Platform Current();

  std::string kernel;      // As `uname -r` prints it.
  std::string os_release;  // The text of /etc/os-release.
};

// Whether this release is known to oops when any ublk device is added.
bool OopsesOnUblk(absl::string_view kernel);

// Fails on such a kernel, unless it has a ublk device and so must be patched.
absl::Status CheckKernelIsSafe();
inline constexpr const char* kUnsafeKernelRemedy =
    "boot another kernel, or serve NBD with --nbd; if this one has the fix, "
    "give --allow_unsafe_kernel";

// What to do, for good, about a kernel that has no ublk driver.
std::string HowToGetUblk(const Platform& platform);

}  // namespace prefetchd

#endif  // PREFETCHD_FRONTEND_UBLK_KERNEL_SUPPORT_H_
