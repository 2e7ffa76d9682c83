#include "setup/system_disk.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <functional>
#include <optional>
#include <utility>

#include "base/status_macros.h"
#include "os/sysfs.h"
#include "setup/identity.h"

namespace prefetchd {

namespace {

UniqueFd OpenAttribute(const DeviceFile& file) {
  const std::optional<SysfsBlock> device =
      SysfsBlock::At(PathOfDescriptor(file.fd()));
  if (!device) return {};
  return UniqueFd(
      open((device->folder() / "dev").c_str(), O_RDONLY | O_CLOEXEC));
}

}  // namespace

struct SystemDisk::Attachment {
  explicit Attachment(std::unique_ptr<UringDevice> opened)
      : device(std::move(opened)), attribute(OpenAttribute(device->file())) {}

  // An open file of sysfs gives ENODEV once its device has gone, even if
  // another has taken the name.
  bool IsRemoved() const {
    char first = 0;
    return attribute.valid() && pread(attribute.get(), &first, 1, 0) < 0 &&
           errno == ENODEV;
  }

  const std::unique_ptr<UringDevice> device;
  const UniqueFd attribute;  // Not valid for a regular file.
  DiskStamp stamp;
};

SystemDisk::SystemDisk(EventLoop& loop, WorkerThread& worker, std::string given,
                       std::unique_ptr<UringDevice> device)
    : loop_(loop),
      worker_(worker),
      given_(std::move(given)),
      identity_(IdentityOf(PathOfDescriptor(device->file().fd()))),
      in_use_(std::make_shared<Attachment>(std::move(device))) {}

UringDevice& SystemDisk::device() const { return *in_use_->device; }

bool SystemDisk::IsRemoved() { return in_use_->IsRemoved(); }

Task<DiskStamp> SystemDisk::Stamp() { return Stamp(in_use_); }

Task<DiskStamp> SystemDisk::Stamp(std::shared_ptr<Attachment> attachment) {
  const auto take = [&file = attachment->device->file()] {
    return StampOf(file);
  };
  const DiskStamp stamp = co_await worker_.Run(take);
  // An empty stamp would hide from the next start that the disk was away.
  if (!attachment->IsRemoved()) attachment->stamp = stamp;
  co_return attachment->stamp;
}

Task<absl::StatusOr<DiskPort::Candidate>> SystemDisk::FindAgain() {
  if (candidate_ && candidate_->IsRemoved()) candidate_.reset();
  if (!candidate_) {
    absl::StatusOr<DeviceFile> file;
    const std::function<absl::Status()> find = [&] {
      file = OpenByIdentity();
      return file.status();
    };
    CO_RETURN_IF_ERROR(co_await loop_.RunBlocking(find));
    CO_ASSIGN_OR_RETURN(std::unique_ptr<UringDevice> device,
                        UringDevice::Create(loop_, *std::move(file),
                                            UringDevice::Space::kReleased));
    candidate_ = std::make_shared<Attachment>(std::move(device));
  }
  const DiskStamp stamp = co_await Stamp(candidate_);
  if (stamp.source == 0 || !candidate_->attribute.valid()) {
    candidate_.reset();
    co_return absl::NotFoundError("it has gone again");
  }
  co_return Candidate{candidate_->device.get(), stamp};
}

absl::StatusOr<DeviceFile> SystemDisk::OpenByIdentity() const {
  if (identity_.empty()) {
    return absl::FailedPreconditionError(
        "it has no serial number to be known by; connect it again, and restart "
        "the volume");
  }
  const std::optional<std::string> path =
      IdentityOf(given_) == identity_ ? given_ : FindBlockDevice(identity_);
  if (!path) return absl::NotFoundError("it is not there");
  ASSIGN_OR_RETURN(DeviceFile file, DeviceFile::Open(*path, kSectorSize));
  if (IdentityOf(PathOfDescriptor(file.fd())) != identity_) {
    return absl::NotFoundError("its name has gone to another device");
  }
  return file;
}

void SystemDisk::Adopt() {
  CHECK(candidate_ != nullptr);
  in_use_ = std::move(candidate_);
}

}  // namespace prefetchd
