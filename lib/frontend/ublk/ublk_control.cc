#include "frontend/ublk/ublk_control.h"

#include <fcntl.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "frontend/ublk/kernel_support.h"
#include "frontend/ublk/openers.h"
#include "os/sysfs.h"

namespace prefetchd {

namespace {

constexpr const char* kControlPath = "/dev/ublk-control";
constexpr uint16_t kNoQueue = 0xffff;
// Requests that were in flight at a daemon's death are sent to the next one.
constexpr uint64_t kRecoverable =
    UBLK_F_USER_RECOVERY | UBLK_F_USER_RECOVERY_REISSUE;
constexpr uint32_t kDeleteWithoutWaiting = 0x14;  // Not in older headers.

// Forgetting this much of the cache holds up other requests only briefly.
constexpr Bytes kMaxDiscard = MiB(256);

// With every tag busy, the kernel notices a daemon's death only when a request
// times out, which takes 30 seconds.
constexpr std::chrono::seconds kReleasePatience(90);

// Calls `is_done` until it is true, and returns false if that takes too long.
template <typename Predicate>
bool PollFor(std::chrono::seconds patience, const Predicate& is_done) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!is_done()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return true;
}

// From Linux 6.7, a ring that is closed cancels its fetches. No feature flag
// tells of that.
bool ClosedRingsCancelFetches() {
  utsname system{};
  return uname(&system) != 0 || strverscmp(system.release, "6.7") >= 0;
}

uint8_t Log2(Bytes size) {
  return static_cast<uint8_t>(std::countr_zero(size.value()));
}

// ublk carries these sizes as powers of two.
Bytes HintOr(Bytes hint, Bytes least) {
  return std::has_single_bit(hint.value()) ? std::max(hint, least) : least;
}

uint32_t SectorCount(Bytes size) {
  return static_cast<uint32_t>(WholeSectors(size).value());
}

template <typename T>
ublksrv_ctrl_cmd CommandWith(T& argument) {
  ublksrv_ctrl_cmd command{};
  command.addr = reinterpret_cast<uintptr_t>(&argument);
  command.len = sizeof(argument);
  return command;
}

absl::Status Checked(int result, const char* verb) {
  if (result >= 0) return absl::OkStatus();
  return absl::ErrnoToStatus(-result,
                             absl::StrCat("cannot ", verb, " the ublk device"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<UblkControl>> UblkControl::Open() {
  std::unique_ptr<UblkControl> control(new UblkControl());
  control->control_.Reset(open(kControlPath, O_RDWR | O_CLOEXEC));
  if (!control->control_.valid()) {
    const int error = errno;
    const std::string remedy =
        error == EACCES || error == EPERM
            ? "run as root"
            : "run 'modprobe ublk_drv'; if there is no such module, " +
                  HowToGetUblk(Platform::Current());
    return absl::UnavailableError(absl::StrCat(
        "ublk is not available (",
        absl::ErrnoToStatus(error, kControlPath).message(), "): ", remedy,
        ", or serve NBD instead with --nbd=SOCKET"));
  }
  RETURN_IF_ERROR(Checked(
      io_uring_queue_init(4, &control->ring_, IORING_SETUP_SQE128), "control"));
  control->ring_open_ = true;
  return control;
}

UblkControl::~UblkControl() {
  if (ring_open_) io_uring_queue_exit(&ring_);
}

absl::StatusOr<std::optional<UblkControl::Leftover>> UblkControl::FindLeftover(
    uint64_t key) {
  for (const auto& entry : EntriesOf("/sys/class/ublk-char")) {
    const std::optional<ublksrv_ctrl_dev_info> found =
        Select(absl::StripPrefix(entry.filename().native(), "ublkc"));
    if (!found || found->ublksrv_flags != key) continue;
    const ublksrv_ctrl_dev_info& info = *found;
    // Two disks may claim the same identity, and the other may be in service.
    if (IsOpenInAnyProcess(char_path())) continue;
    // A stop takes the process id away. The device may still be mounted.
    if (info.state == UBLK_S_DEV_DEAD && info.ublksrv_pid == -1) {
      DeleteWithoutWaiting();
      continue;
    }
    RETURN_IF_ERROR(AwaitRelease());
    ublk_params params{};
    params.len = sizeof(params);
    const bool configured = Send(UBLK_CMD_GET_PARAMS, CommandWith(params)) >= 0;
    return Leftover{{ToBytes(Sectors(params.basic.dev_sectors)),
                     Bytes(1U << params.basic.logical_bs_shift)},
                    info.queue_depth,
                    Bytes(info.max_io_buf_bytes),
                    configured && info.state != UBLK_S_DEV_DEAD &&
                        (info.flags & kRecoverable) == kRecoverable};
  }
  return std::nullopt;
}

std::optional<uint64_t> UblkControl::SelectUnserved(const std::string& device) {
  const std::optional<ublksrv_ctrl_dev_info> info =
      Select(absl::StripPrefix(device, "/dev/ublkb"));
  if (!info || IsOpenInAnyProcess(char_path())) return std::nullopt;
  return info->ublksrv_flags;
}

std::optional<ublksrv_ctrl_dev_info> UblkControl::Select(
    absl::string_view number) {
  ublksrv_ctrl_dev_info info{};
  if (!absl::SimpleAtoi(number, &id_) ||
      SendInEitherStyle(UBLK_CMD_GET_DEV_INFO, CommandWith(info)) < 0) {
    return std::nullopt;
  }
  return info;
}

absl::Status UblkControl::AwaitRelease() {
  // The driver holds the device's lock while it waits for the requests, and may
  // do so for ever. Every other command takes that lock, and a process that
  // waits for it cannot be killed.
  int result = 0;
  const bool released = PollFor(kReleasePatience, [&] {
    ublksrv_ctrl_dev_info info{};
    result = Send(UBLK_CMD_GET_DEV_INFO, CommandWith(info));
    return result < 0 || info.state != UBLK_S_DEV_LIVE;
  });
  if (released) return Checked(result, "inspect");
  return absl::FailedPreconditionError(absl::StrCat(
      block_path(),
      " is stuck in the kernel, which still waits for the last daemon; only a "
      "reboot frees it, and the cache keeps its data"));
}

absl::Status UblkControl::BeginRecovery() {
  // EBUSY: the old daemon's ring still has the character device open.
  int result = 0;
  const auto begin = [&] {
    result = Send(UBLK_CMD_START_USER_RECOVERY);
    return result != -EBUSY;
  };
  if (!PollFor(std::chrono::seconds(2), begin)) {
    // It may have died in its own takeover, with every tag fetched. Older
    // kernels look for a dead daemon only while the device is live, so finish
    // that takeover. On newer ones this would leave the device live for good.
    if (!ClosedRingsCancelFetches()) {
      RETURN_IF_ERROR(EndRecovery());
      RETURN_IF_ERROR(AwaitRelease());
    }
    PollFor(kReleasePatience, begin);
  }
  // EINVAL: an earlier daemon began the recovery, and died.
  return Checked(result == -EINVAL ? 0 : result, "take over");
}

absl::Status UblkControl::EndRecovery() {
  ublksrv_ctrl_cmd command{};
  command.data[0] = getpid();
  return Checked(Send(UBLK_CMD_END_USER_RECOVERY, command), "resume");
}

absl::Status UblkControl::Add(uint64_t key, const Geometry& geometry,
                              const BlockTopology& topology, uint16_t depth,
                              Bytes max_request) {
  id_ = ~uint32_t{0};  // Any free number.
  ublksrv_ctrl_dev_info info{};
  info.nr_hw_queues = 1;
  info.queue_depth = depth;
  info.max_io_buf_bytes = static_cast<uint32_t>(max_request.value());
  info.dev_id = id_;
  info.ublksrv_pid = getpid();
  info.flags = kRecoverable;
  info.ublksrv_flags = key;  // The kernel only keeps it.
  RETURN_IF_ERROR(
      Checked(SendInEitherStyle(UBLK_CMD_ADD_DEV, CommandWith(info)), "add"));
  id_ = info.dev_id;

  // The kernel changes what it does not support, and says nothing.
  absl::Status status = absl::UnavailableError(
      "the kernel's ublk lacks user recovery, or changed the shape of the "
      "queue");
  if (info.nr_hw_queues == 1 && info.queue_depth == depth &&
      info.max_io_buf_bytes == max_request.value() &&
      (info.flags & kRecoverable) == kRecoverable) {
    status = SetParameters(geometry, topology, max_request);
  }
  if (!status.ok()) Delete().IgnoreError();
  return status;
}

absl::Status UblkControl::SetParameters(const Geometry& geometry,
                                        const BlockTopology& topology,
                                        Bytes max_request) {
  const Bytes granule = std::max(geometry.physical_sector, kBlockSize);
  ublk_params params{};
  params.len = sizeof(params);
  params.types = UBLK_PARAM_TYPE_BASIC | UBLK_PARAM_TYPE_DISCARD;
  // Without a volatile cache the kernel would send neither flushes nor FUA.
  params.basic.attrs = UBLK_ATTR_VOLATILE_CACHE | UBLK_ATTR_FUA;
  params.basic.logical_bs_shift = Log2(geometry.logical_sector);
  params.basic.physical_bs_shift = Log2(geometry.physical_sector);
  const Bytes minimum = HintOr(topology.minimum_io, geometry.physical_sector);
  params.basic.io_min_shift = Log2(minimum);
  params.basic.io_opt_shift =
      Log2(HintOr(topology.optimal_io, std::max(minimum, granule)));
  params.basic.max_sectors = SectorCount(max_request);
  params.basic.dev_sectors = WholeSectors(geometry.size).value();
  params.discard.discard_granularity = static_cast<uint32_t>(granule.value());
  params.discard.max_discard_sectors = SectorCount(kMaxDiscard);
  params.discard.max_write_zeroes_sectors = SectorCount(kMaxDiscard);
  params.discard.max_discard_segments = 1;
  return Checked(Send(UBLK_CMD_SET_PARAMS, CommandWith(params)), "configure");
}

absl::Status UblkControl::Start() {
  ublksrv_ctrl_cmd command{};
  command.data[0] = getpid();
  return Checked(Send(UBLK_CMD_START_DEV, command), "start");
}

absl::Status UblkControl::Stop() {
  return Checked(Send(UBLK_CMD_STOP_DEV), "stop");
}

absl::Status UblkControl::Delete() {
  // The plain command waits until nobody has the device open or mounted.
  if (Send(kDeleteWithoutWaiting) >= 0) return absl::OkStatus();
  return Checked(Send(UBLK_CMD_DEL_DEV), "delete");
}

void UblkControl::DeleteWithoutWaiting() {
  if (Send(kDeleteWithoutWaiting) >= 0) return;
  // Whatever has a ublk device open holds a reference to the module, and so
  // does `control_`.
  if (ReadAttribute("/sys/module/ublk_drv/refcnt") == "1") {
    Send(UBLK_CMD_DEL_DEV);
  }
}

std::string UblkControl::char_path() const {
  return absl::StrCat("/dev/ublkc", id_);
}

std::string UblkControl::block_path() const {
  return absl::StrCat("/dev/ublkb", id_);
}

int UblkControl::SendInEitherStyle(uint32_t opcode, ublksrv_ctrl_cmd command) {
  style_ = OpcodeStyle::kEncoded;
  const int result = Send(opcode, command);
  if (result != -ENODEV && result != -EINVAL && result != -EOPNOTSUPP) {
    return result;
  }
  style_ = OpcodeStyle::kLegacy;
  return Send(opcode, command);
}

int UblkControl::Send(uint32_t opcode, ublksrv_ctrl_cmd command) {
  command.dev_id = id_;
  command.queue_id = kNoQueue;
  io_uring_sqe* sqe = io_uring_get_sqe(&ring_);
  std::memset(static_cast<void*>(sqe), 0, 2 * sizeof(*sqe));
  PrepareUblkCommand(sqe, control_.get(), style_, opcode, command);
  int result = io_uring_submit(&ring_);
  if (result < 0) return result;

  io_uring_cqe* cqe = nullptr;
  do {
    result = io_uring_wait_cqe(&ring_, &cqe);
  } while (result == -EINTR);
  if (result < 0) return result;
  result = cqe->res;
  io_uring_cqe_seen(&ring_, cqe);
  return result;
}

}  // namespace prefetchd
