#ifndef PREFETCHD_SETUP_IDENTITY_H_
#define PREFETCHD_SETUP_IDENTITY_H_

// What the system knows about a device beside its path. These block briefly.

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "io/device_file.h"
#include "ssd/format/disk_record.h"

namespace prefetchd {

// A name that follows the storage through renames and reboots: a world-wide id,
// a serial number or a volume's UUID; for a file, its inode and time of birth.
// Empty if there is none.
std::string IdentityOf(const std::string& path);

// The block device that has this identity, if exactly one does.
std::optional<std::string> FindBlockDevice(const std::string& identity);

// Makes a file's time durable first.
DiskStamp StampOf(const DeviceFile& file);

// The same in every release.
uint64_t StableHash(absl::string_view text);

// Stands for the storage at `path`: by its identity, or else by its real path.
uint64_t KeyOf(const std::string& path);

}  // namespace prefetchd

#endif  // PREFETCHD_SETUP_IDENTITY_H_
