#ifndef PREFETCHD_NVME_DRIVE_H_
#define PREFETCHD_NVME_DRIVE_H_

#include "absl/status/statusor.h"
#include "nvme/health.h"

namespace prefetchd {

// Asks the drive behind `fd`, which is a namespace or a partition of one. That
// takes CAP_SYS_ADMIN, and blocks. kUnimplemented for a device that is not
// NVMe, and for a file.
absl::StatusOr<DriveHealth> ReadDriveHealth(int fd);

}  // namespace prefetchd

#endif  // PREFETCHD_NVME_DRIVE_H_
