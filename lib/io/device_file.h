#ifndef PREFETCHD_IO_DEVICE_FILE_H_
#define PREFETCHD_IO_DEVICE_FILE_H_

#include <functional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/units.h"
#include "io/device.h"
#include "os/unique_fd.h"

namespace prefetchd {

// A block device or a regular file, open for this process alone.
class DeviceFile {
 public:
  enum class Use : uint8_t { kReadWrite, kReadOnly };

  // kAlreadyExists if anything else has `path` mounted, claimed or locked. Uses
  // direct I/O where it works for transfers aligned to `smallest_io`. A regular
  // file has 512-byte logical and 4 KiB physical sectors wherever it is stored.
  static absl::StatusOr<DeviceFile> Open(const std::string& path,
                                         Bytes smallest_io,
                                         Use use = Use::kReadWrite);

  // Sets the length of a regular file, and reserves the space.
  absl::Status Resize(Bytes size);

  // Reserves space for the holes of a regular file, whose content stays as it
  // is. It takes none if that would fill the filesystem.
  absl::Status ReserveHoles();

  const std::string& path() const { return path_; }
  int fd() const { return fd_.get(); }
  const Geometry& geometry() const { return geometry_; }
  bool is_block_device() const { return is_block_device_; }
  bool is_direct() const { return is_direct_; }
  bool is_writable() const { return is_writable_; }

 private:
  DeviceFile(std::string path, UniqueFd fd)
      : path_(std::move(path)), fd_(std::move(fd)) {}

  absl::Status ReadGeometry();
  void TryDirectIo(Bytes smallest_io);

  std::string path_;
  UniqueFd fd_;
  Geometry geometry_;
  bool is_block_device_ = false;
  bool is_direct_ = false;
  bool is_writable_ = true;
};

// While one exists, DeviceFile::Open on its thread is a dry run. It refuses
// what it would otherwise refuse, but keeps no claim and opens for reading
// only, whatever `is_writable` says. Code that opens devices can so be tried
// out beside a running daemon, with no way to write to them.
class DryOpen {
 public:
  // Whether the one who holds a path would let go of it before a real Open.
  using WillBeFreed = std::function<bool(const std::string&)>;

  explicit DryOpen(WillBeFreed will_be_freed);
  DryOpen(const DryOpen&) = delete;
  DryOpen& operator=(const DryOpen&) = delete;
  ~DryOpen();

 private:
  const WillBeFreed will_be_freed_;
};

// Whether two paths lead to the same storage, through links, other device
// nodes or loop devices. False if either does not exist.
bool IsSameStorage(const std::string& a, const std::string& b);

}  // namespace prefetchd

#endif  // PREFETCHD_IO_DEVICE_FILE_H_
