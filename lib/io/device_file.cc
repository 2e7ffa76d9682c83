#include "io/device_file.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <linux/loop.h>
#include <linux/major.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "base/buffer.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "glog/logging.h"
#include "io/holders.h"

namespace prefetchd {

namespace {

// Where a path's bytes really lie.
struct Storage {
  uint64_t device = 0;
  uint64_t inode = 0;  // 0 for a block device.
  ByteRange range = {Bytes(0), Bytes(std::numeric_limits<uint64_t>::max())};
};

std::optional<Storage> Locate(const std::string& path) {
  struct stat info{};
  if (stat(path.c_str(), &info) != 0) return std::nullopt;
  if (!S_ISBLK(info.st_mode)) return Storage{info.st_dev, info.st_ino};

  const UniqueFd fd(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  loop_info64 loop{};
  uint64_t size = 0;
  const bool is_loop = major(info.st_rdev) == LOOP_MAJOR &&
                       ioctl(fd.get(), LOOP_GET_STATUS64, &loop) == 0 &&
                       ioctl(fd.get(), BLKGETSIZE64, &size) == 0;
  // A partition of a loop device answers as if it were the whole.
  std::error_code error;
  const bool is_partition = std::filesystem::exists(
      absl::StrCat("/sys/dev/block/", major(info.st_rdev), ":",
                   minor(info.st_rdev), "/partition"),
      error);
  if (!is_loop || is_partition) return Storage{info.st_rdev, 0};
  return Storage{loop.lo_device, loop.lo_inode,
                 ByteRange::At(Bytes(loop.lo_offset), Bytes(size))};
}

// A loop device takes no lock on its file.
std::optional<std::string> LoopDeviceOver(const std::string& path) {
  std::error_code error;
  for (const auto& disk :
       std::filesystem::directory_iterator("/sys/block", error)) {
    std::ifstream attribute(disk.path() / "loop/backing_file");
    std::string file;
    if (std::getline(attribute, file) &&
        std::filesystem::equivalent(file, path, error)) {
      return "/dev/" + disk.path().filename().string();
    }
  }
  return std::nullopt;
}

// Whether a regular file that is open for direct I/O takes transfers of `size`.
bool TakesDirectIo(int fd, Bytes size) {
  struct statx info{};
  if (statx(fd, "", AT_EMPTY_PATH, STATX_DIOALIGN, &info) == 0 &&
      (info.stx_mask & STATX_DIOALIGN) != 0) {
    return info.stx_dio_offset_align != 0 &&
           Bytes(std::max(info.stx_dio_offset_align, info.stx_dio_mem_align)) <=
               size;
  }
  // Where the filesystem does not say, try the worst case. A read of a hole
  // reaches no disk, so it says nothing of small transfers. It does fail on an
  // overlay that accepts O_DIRECT for a filesystem that lacks it.
  const off_t data = lseek(fd, 0, SEEK_DATA);
  if (data < 0 && size < kBlockSize) return false;
  const Buffer buffer(size * 2);
  const off_t at = std::max<off_t>(data, 0) + static_cast<off_t>(size.value());
  return pread(fd, buffer.Slice(size, size).data(), size.value(), at) >= 0;
}

// Null unless there is a DryOpen.
thread_local const DryOpen::WillBeFreed* dry_open = nullptr;

absl::Status CannotOpen(const std::string& path) {
  const int error = errno;
  return absl::ErrnoToStatus(error, absl::StrCat("cannot open ", path));
}

// `otherwise` stands in for a holder that cannot be found.
absl::Status Busy(const std::string& path, const char* otherwise) {
  const std::string holder = DescribeHolder(path);
  return absl::AlreadyExistsError(
      absl::StrCat(path, " is busy: ", holder.empty() ? otherwise : holder));
}

absl::Status Locked(const std::string& path) {
  return Busy(path, "another program has it locked");
}

absl::Status CheckNoLoopDevice(const std::string& path) {
  const std::optional<std::string> loop = LoopDeviceOver(path);
  if (!loop) return absl::OkStatus();
  return absl::AlreadyExistsError(
      absl::StrCat(path, " is busy: it is attached to ", *loop));
}

absl::Status LockFile(int fd, const std::string& path, bool writable) {
  // The two kinds of lock do not see each other. QEMU takes the second.
  struct flock whole_file{};
  whole_file.l_type = writable ? F_WRLCK : F_RDLCK;
  if (flock(fd, LOCK_EX | LOCK_NB) != 0 ||
      fcntl(fd, F_OFD_SETLK, &whole_file) != 0) {
    if (errno != EAGAIN && errno != EACCES) {
      return absl::ErrnoToStatus(errno, absl::StrCat("cannot lock ", path));
    }
    return Locked(path);
  }
  return CheckNoLoopDevice(path);
}

absl::StatusOr<UniqueFd> Claim(const std::string& path, bool is_block_device,
                               bool writable) {
  UniqueFd fd(open(path.c_str(), (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC |
                                     (is_block_device ? O_EXCL : 0)));
  if (!fd.valid() && errno == EBUSY) {
    return Busy(path, "it is mounted, or held by another program or device");
  }
  if (!fd.valid()) return CannotOpen(path);
  if (!is_block_device) RETURN_IF_ERROR(LockFile(fd.get(), path, writable));
  return fd;
}

// It never opens for writing, since closing would then make udev probe again.
absl::StatusOr<UniqueFd> TryClaim(const std::string& path, bool is_block_device,
                                  bool writable) {
  UniqueFd fd(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!fd.valid() ||
      (writable && faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) != 0)) {
    return CannotOpen(path);
  }
  if (!is_block_device) RETURN_IF_ERROR(CheckNoLoopDevice(path));
  if ((*dry_open)(path)) return fd;
  RETURN_IF_ERROR(Claim(path, is_block_device, /*writable=*/false).status());
  // A reader's lock would keep out only the real claim.
  struct flock rival{};
  rival.l_type = F_WRLCK;
  if (writable && !is_block_device &&
      fcntl(fd.get(), F_OFD_GETLK, &rival) == 0 && rival.l_type != F_UNLCK) {
    return Locked(path);
  }
  return fd;
}

}  // namespace

DryOpen::DryOpen(WillBeFreed will_be_freed)
    : will_be_freed_(std::move(will_be_freed)) {
  CHECK(dry_open == nullptr);
  dry_open = &will_be_freed_;
}

DryOpen::~DryOpen() { dry_open = nullptr; }

absl::StatusOr<DeviceFile> DeviceFile::Open(const std::string& path,
                                            Bytes smallest_io, Use use) {
  const bool writable = use == Use::kReadWrite;
  // Checked first because opening a FIFO or a tape has effects of its own.
  struct stat info{};
  if (stat(path.c_str(), &info) != 0) return CannotOpen(path);
  const bool is_block_device = S_ISBLK(info.st_mode);
  if (!is_block_device && !S_ISREG(info.st_mode)) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, " is neither a block device nor a regular file"));
  }

  ASSIGN_OR_RETURN(UniqueFd fd, dry_open != nullptr
                                    ? TryClaim(path, is_block_device, writable)
                                    : Claim(path, is_block_device, writable));
  DeviceFile file(path, std::move(fd));
  file.is_block_device_ = is_block_device;
  file.is_writable_ = writable;
  RETURN_IF_ERROR(file.ReadGeometry());
  file.TryDirectIo(std::max(smallest_io, file.geometry_.logical_sector));
  return file;
}

absl::Status DeviceFile::ReadGeometry() {
  const off_t size = lseek(fd(), 0, SEEK_END);
  int logical = kSectorSize.value();
  unsigned physical = kBlockSize.value();
  int read_only = 0;
  if (size < 0 ||
      (is_block_device_ && (ioctl(fd(), BLKSSZGET, &logical) != 0 ||
                            ioctl(fd(), BLKPBSZGET, &physical) != 0 ||
                            ioctl(fd(), BLKROGET, &read_only) != 0))) {
    return absl::ErrnoToStatus(errno, absl::StrCat("cannot measure ", path_));
  }
  if (read_only != 0 && is_writable_) {
    return absl::FailedPreconditionError(absl::StrCat(path_, " is read-only"));
  }
  if (Bytes(logical) > kBlockSize) {
    return absl::FailedPreconditionError(
        absl::StrCat(path_, " has sectors of ", FormatSize(Bytes(logical)),
                     "; the limit is ", FormatSize(kBlockSize)));
  }
  geometry_ = {Bytes(size).RoundDown(Bytes(logical)), Bytes(logical),
               Bytes(physical)};
  return absl::OkStatus();
}

void DeviceFile::TryDirectIo(Bytes smallest_io) {
  const int flags = fcntl(fd(), F_GETFL);
  is_direct_ = fcntl(fd(), F_SETFL, flags | O_DIRECT) == 0;
  if (!is_direct_ || is_block_device_) return;

  if (!TakesDirectIo(fd(), smallest_io)) {
    fcntl(fd(), F_SETFL, flags);
    is_direct_ = false;
  }
}

absl::Status DeviceFile::Resize(Bytes size) {
  const auto length = static_cast<off_t>(size.value());
  const off_t old_length = lseek(fd(), 0, SEEK_END);
  if ((fallocate(fd(), 0, 0, length) != 0 && errno != EOPNOTSUPP) ||
      ftruncate(fd(), length) != 0) {
    const absl::Status failure = absl::ErrnoToStatus(
        errno, absl::StrCat("cannot make ", path_, " ", FormatSize(size)));
    // A failed fallocate may keep all the space that it did find.
    if (ftruncate(fd(), old_length) != 0) PLOG(WARNING) << path_;
    return failure;
  }
  return ReadGeometry();
}

absl::Status DeviceFile::ReserveHoles() {
  // The state folder may be on the same filesystem, and a start writes to it.
  constexpr Bytes kLeftFree = MiB(8);
  constexpr Bytes kStatBlock(512);

  struct stat info{};
  struct statvfs filesystem{};
  if (fstat(fd(), &info) != 0 || fstatvfs(fd(), &filesystem) != 0) {
    return absl::ErrnoToStatus(errno, absl::StrCat("cannot measure ", path_));
  }
  const Bytes size = geometry_.size;
  const Bytes holes = size - std::min(size, kStatBlock * info.st_blocks);
  if (holes == Bytes(0)) return absl::OkStatus();

  const std::string failure =
      absl::StrCat("cannot reserve the ", FormatSize(holes), " that ", path_,
                   " has in holes");
  const Bytes available = Bytes(filesystem.f_frsize) * filesystem.f_bavail;
  if (holes + kLeftFree > available) {
    return absl::ResourceExhaustedError(absl::StrCat(
        failure, ": its filesystem has only ", FormatSize(available), " free"));
  }
  // In pieces, since a filesystem may want room for all of a range, even for
  // the parts that it has allocated already.
  for (Bytes at; at < size; at += kLeftFree) {
    const Bytes length = std::min(kLeftFree, size - at);
    if (fallocate(fd(), FALLOC_FL_KEEP_SIZE, static_cast<off_t>(at.value()),
                  static_cast<off_t>(length.value())) != 0) {
      return errno == EOPNOTSUPP ? absl::OkStatus()
                                 : absl::ErrnoToStatus(errno, failure);
    }
  }
  return absl::OkStatus();
}

bool IsSameStorage(const std::string& a, const std::string& b) {
  const std::optional<Storage> first = Locate(a);
  const std::optional<Storage> second = Locate(b);
  return first && second && first->device == second->device &&
         first->inode == second->inode && first->range.Overlaps(second->range);
}

}  // namespace prefetchd
