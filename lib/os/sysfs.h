#ifndef PREFETCHD_OS_SYSFS_H_
#define PREFETCHD_OS_SYSFS_H_

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace prefetchd {

// The first line of a file, trimmed. Empty if it cannot be read.
std::string ReadAttribute(const std::filesystem::path& path);

// What is in a folder, sorted. Empty if it cannot be read.
std::vector<std::filesystem::path> EntriesOf(
    const std::filesystem::path& folder);

// Unlike an open file's own path, this cannot come to lead to another.
std::string PathOfDescriptor(int fd);

// A block device's folder under /sys. Calls block briefly, and do no I/O on the
// device.
class SysfsBlock {
 public:
  // Nothing unless `path` leads to a block device.
  static std::optional<SysfsBlock> At(const std::string& path);
  // The device that holds the file or folder at `path`, or is `path`.
  static std::optional<SysfsBlock> Holding(const std::string& path);

  explicit SysfsBlock(const std::filesystem::path& folder);
  bool operator==(const SysfsBlock&) const = default;

  const std::filesystem::path& folder() const { return folder_; }
  std::string node() const;  // Under /dev.

  // For a partition its disk, and otherwise itself.
  SysfsBlock Disk() const;
  // The folder with the limits and the scheduler, which are the disk's.
  std::filesystem::path QueueFolder() const;
  std::vector<SysfsBlock> Partitions() const;
  // Itself, and then its partitions.
  std::vector<SysfsBlock> WithPartitions() const;
  // Its partitions, and the volumes and arrays that are made directly from it.
  std::vector<SysfsBlock> OnTop() const;
  // Itself, and all that is on top of it at any height.
  std::vector<SysfsBlock> Stack() const;

  // Asks udev to apply its rules to the device and its partitions again.
  void AnnounceChange() const;

 private:
  std::filesystem::path folder_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_OS_SYSFS_H_
