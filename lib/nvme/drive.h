#ifndef PREFETCHD_NVME_DRIVE_H_
#define PREFETCHD_NVME_DRIVE_H_

#include "absl/status/statusor.h"
#include "nvme/health.h"

namespace prefetchd {

// Asks the drive behind `fd`, which is a namespace, a partition of one, or a
// mapping or an array made of those. Of several drives, the answer is that of
// one with a warning, or else of the most worn. It takes CAP_SYS_ADMIN, and
// blocks. kUnimplemented for a device without NVMe, and for a file.
absl::StatusOr<DriveHealth> ReadDriveHealth(int fd);

}  // namespace prefetchd

#endif  // PREFETCHD_NVME_DRIVE_H_
