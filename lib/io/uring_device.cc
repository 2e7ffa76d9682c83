#include "io/uring_device.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <optional>
#include <string>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/pool.h"
#include "base/status_macros.h"
#include "glog/logging.h"
#include "io/file_holes.h"

namespace prefetchd {

namespace {

absl::Status Failure(const std::string& path, const Io& io, int error) {
  std::string message = absl::StrCat(path, ": ", OpName(io.op));
  if (!io.range.empty()) {
    absl::StrAppend(&message, " of ", io.range.size().value(), " bytes at ",
                    io.range.begin.value());
  }
  absl::StrAppend(&message,
                  " failed: ", std::generic_category().message(error));
  return error == ENOSPC || error == EDQUOT
             ? absl::ResourceExhaustedError(message)
             : absl::DataLossError(message);
}

}  // namespace

absl::StatusOr<std::unique_ptr<UringDevice>> UringDevice::Create(
    EventLoop& loop, DeviceFile file, Space space) {
  std::unique_ptr<UringDevice> device(
      new UringDevice(loop, std::move(file), space));
  if (!device->keeps_space_) {
    const char* job = device->file_.is_block_device() ? "discard" : "holes";
    ASSIGN_OR_RETURN(device->worker_, WorkerThread::Start(loop, job));
    device->punches_holes_ = IsKnownToPunchHoles(device->file_);
  }
  return device;
}

// Going on without the space risks no data: a write that finds none is an
// error like any other.
void UringDevice::ReserveSpaceOnce() {
  if (std::exchange(has_tried_to_reserve_, true)) return;
  const absl::Status status = file_.ReserveHoles();
  LOG_IF(WARNING, !status.ok())
      << status.message() << "; writes to it fail if the filesystem fills";
}

Task<absl::Status> UringDevice::Submit(Io io) {
  if (keeps_space_ && io.op != Op::kRead) ReserveSpaceOnce();
  // Only a direct write can carry the request for durability itself.
  const bool carries_fua =
      io.flags.fua && io.op == Op::kWrite && file_.is_direct();
  const bool needs_sync = io.op == Op::kFlush ||
                          (io.flags.fua && io.op != Op::kRead && !carries_fua);
  const Task<int> performing = needs_sync ? PerformAndSync(io) : Perform(io);
  const int error = co_await performing;
  if (error == 0) co_return absl::OkStatus();
  if (carries_fua) co_await LookForFailedSync(io, error);
  co_return Failure(file_.path(), io, error);
}

Task<HoleMap> UringDevice::FindHoles(ByteRange range, size_t most) {
  if (keeps_space_ || file_.is_block_device()) co_return HoleMap{range};
  const auto seek = [&] { return SeekHoles(file_, range, most); };
  co_return co_await worker_->Run(seek);
}

// For a flush, or a change with FUA. A sync that fails may have dropped any
// data that was not durable, and nobody else is told. So both the changes in
// flight and the next flush must hear of it from here.
Task<int> UringDevice::PerformAndSync(Io io) {
  const uint64_t failed_syncs = failed_syncs_;
  if (io.op != Op::kFlush) {
    io.flags.fua = false;
    const int error = co_await Perform(io);
    if (error != 0) co_return error;
  }
  // The page cache tells whichever sync of the file comes next.
  const bool takes_turns = !file_.is_direct();
  if (takes_turns) co_await syncing_.Acquire(1);
  const int error = co_await Sync();
  if (error != 0) co_await NoteFailedSync(error);
  if (takes_turns) syncing_.Release(1);

  while (suspect_writes_ > 0) co_await suspect_judged_.Wait();
  if (io.op == Op::kFlush && unreported_error_ != 0) {
    co_return std::exchange(unreported_error_, 0);
  }
  co_return failed_syncs == failed_syncs_ ? 0 : last_sync_error_;
}

// On a file, and on a device without FUA, the kernel follows the write with a
// flush. That was what failed if the write succeeds alone.
Task<> UringDevice::LookForFailedSync(Io write, int error) {
  ++suspect_writes_;
  write.flags.fua = false;
  const int error_alone = co_await Transfer(write);
  if (error_alone == 0) co_await NoteFailedSync(error);
  --suspect_writes_;
  suspect_judged_.NotifyAll();
}

Task<> UringDevice::NoteFailedSync(int error) {
  ++failed_syncs_;
  last_sync_error_ = unreported_error_ = error;
  if (file_.is_direct()) co_return;
  // The page cache keeps what it has failed to write, as if the disk had it.
  RingOp op(loop_);
  io_uring_prep_fadvise(op.sqe(), file_.fd(), 0, 0, POSIX_FADV_DONTNEED);
  co_await op;
}

Task<int> UringDevice::Perform(Io io) {
  switch (io.op) {
    case Op::kFlush:
      return Sync();
    case Op::kDiscard:
      return Discard(io.range);
    case Op::kWriteZeroes:
      return Zero(io.range, io.flags.keep_allocated || keeps_space_);
    case Op::kRead:
    case Op::kWrite:
      break;
  }
  return Transfer(io);
}

Task<int> UringDevice::Transfer(Io io) {
  PooledVector<iovec> buffers(io.buffers.begin(), io.buffers.end());
  std::span<iovec> left = buffers;
  while (!io.range.empty()) {
    RingOp op(loop_);
    Prepare(op.sqe(), io, left);
    const int result = co_await op;
    if (result == -EINTR || result == -EAGAIN) continue;
    if (result < 0) co_return -result;
    if (result == 0) co_return EIO;  // The file has shrunk.
    io.range.begin += Bytes(result);
    left = SkipBytes(left, result);
  }
  co_return 0;
}

// Takes the cheapest form of read or write that `buffers` allow.
void UringDevice::Prepare(io_uring_sqe* sqe, const Io& io,
                          std::span<const iovec> buffers) {
  const bool is_read = io.op == Op::kRead;
  const uint64_t offset = io.range.begin.value();
  const iovec& first = buffers.front();
  const auto length = static_cast<unsigned>(first.iov_len);
  if (buffers.size() > 1) {
    io_uring_prep_rw(is_read ? IORING_OP_READV : IORING_OP_WRITEV, sqe,
                     file_.fd(), buffers.data(),
                     static_cast<unsigned>(buffers.size()), offset);
  } else if (const std::optional<uint16_t> index =
                 loop_.buffers().IndexOf(first)) {
    io_uring_prep_rw(is_read ? IORING_OP_READ_FIXED : IORING_OP_WRITE_FIXED,
                     sqe, file_.fd(), first.iov_base, length, offset);
    sqe->buf_index = *index;
  } else {
    io_uring_prep_rw(is_read ? IORING_OP_READ : IORING_OP_WRITE, sqe,
                     file_.fd(), first.iov_base, length, offset);
  }
  if (!is_read && io.flags.fua) sqe->rw_flags = RWF_DSYNC;
}

Task<int> UringDevice::Sync() {
  RingOp op(loop_);
  io_uring_prep_fsync(op.sqe(), file_.fd(), IORING_FSYNC_DATASYNC);
  const int result = co_await op;
  co_return -result;
}

Task<int> UringDevice::Discard(ByteRange range) {
  if (!can_discard_) co_return 0;
  int error = 0;
  if (file_.is_block_device()) {
    const auto discard = [fd = file_.fd(), range] {
      std::array<uint64_t, 2> span = {range.begin.value(),
                                      range.size().value()};
      return ioctl(fd, BLKDISCARD, span.data()) == 0 ? 0 : errno;
    };
    error = co_await worker_->Run(discard);
  } else {
    error = co_await Fallocate(FALLOC_FL_PUNCH_HOLE, range);
  }
  if (error != EOPNOTSUPP) co_return error;
  can_discard_ = false;
  co_return 0;
}

Task<int> UringDevice::Zero(ByteRange range, bool keep_allocated) {
  int error = EOPNOTSUPP;
  if (!keep_allocated) error = co_await Fallocate(FALLOC_FL_PUNCH_HOLE, range);
  if (error == EOPNOTSUPP) {
    error = co_await Fallocate(FALLOC_FL_ZERO_RANGE, range);
  }
  if (error != EOPNOTSUPP) co_return error;

  for (error = 0; error == 0 && !range.empty();) {
    const Bytes length = std::min(range.size(), zeroes_.size());
    const iovec buffer = ToIovec(zeroes_.Slice(Bytes(0), length));
    error = co_await Transfer(
        {Op::kWrite, ByteRange::At(range.begin, length), {&buffer, 1}});
    range.begin += length;
  }
  co_return error;
}

Task<int> UringDevice::Fallocate(int mode, ByteRange range) {
  RingOp op(loop_);
  io_uring_prep_fallocate(op.sqe(), file_.fd(), mode | FALLOC_FL_KEEP_SIZE,
                          static_cast<off_t>(range.begin.value()),
                          static_cast<off_t>(range.size().value()));
  const int result = co_await op;
  if (mode == FALLOC_FL_PUNCH_HOLE) {
    if (result == -EOPNOTSUPP) punches_holes_ = false;
    if (result == 0 && !file_.is_block_device()) punches_holes_ = true;
  }
  co_return -result;
}

}  // namespace prefetchd
