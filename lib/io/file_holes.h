#ifndef PREFETCHD_IO_FILE_HOLES_H_
#define PREFETCHD_IO_FILE_HOLES_H_

#include <cstddef>

#include "base/units.h"
#include "io/device.h"
#include "io/device_file.h"

// What the kernel knows about the space that a file or device does not use.
// Any thread may call these.
namespace prefetchd {

// Device::FindHoles for a regular file. It blocks while the filesystem reads
// the file's extents.
HoleMap SeekHoles(const DeviceFile& file, ByteRange range, size_t most);

// Whether zeroing is known to free space instead of writing. It does no I/O.
bool IsKnownToPunchHoles(const DeviceFile& file);

}  // namespace prefetchd

#endif  // PREFETCHD_IO_FILE_HOLES_H_
