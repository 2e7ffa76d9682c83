#include "frontend/ublk/ublk_queue.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <cerrno>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"

namespace prefetchd {

namespace {

std::optional<Op> OpFor(const ublksrv_io_desc& descriptor) {
  switch (ublksrv_get_op(&descriptor)) {
    case UBLK_IO_OP_READ:
      return Op::kRead;
    case UBLK_IO_OP_WRITE:
      return Op::kWrite;
    case UBLK_IO_OP_FLUSH:
      return Op::kFlush;
    case UBLK_IO_OP_DISCARD:
      return Op::kDiscard;
    case UBLK_IO_OP_WRITE_ZEROES:
      return Op::kWriteZeroes;
    default:
      return std::nullopt;
  }
}

}  // namespace

UblkQueue::UblkQueue(EventLoop& loop, Volume& volume, OpcodeStyle style,
                     std::function<void()> on_ended)
    : loop_(loop),
      volume_(volume),
      style_(style),
      on_ended_(std::move(on_ended)),
      idle_(loop.executor()),
      resumed_(loop.executor()),
      tags_(loop.executor()) {}

UblkQueue::~UblkQueue() {
  if (!descriptors_.empty()) {
    munmap(descriptors_.data(), descriptors_.size_bytes());
  }
}

Task<absl::Status> UblkQueue::Start(std::string path) {
  device_.Reset(open(path.c_str(), O_RDWR | O_CLOEXEC));
  if (!device_.valid()) {
    co_return absl::ErrnoToStatus(errno, absl::StrCat("cannot open ", path));
  }

  // The thread must die before its ring does. When a ring is closed, Linux 6.12
  // takes back the requests that it has delivered, and does so only once
  // (ublk_abort_requests). One that was on its way is still delivered if the
  // thread lives (__ublk_rq_task_work), and nobody can ever complete it. The
  // driver then waits for it with the device's lock held, until a reboot.
  loop_.KeepRingUntilExit();

  // All tags are fetched in one system call, and before the mapping is made. A
  // daemon that died with only some fetched, or with a mapping and none, would
  // leave a device that Linux 6.1 and 6.12 let no other daemon serve.
  for (uint16_t tag = 0; tag < kDepth; ++tag) tags_.Spawn(ServeTag(tag));
  loop_.executor().SendOutput();
  void* mapped =
      mmap(nullptr, kDepth * sizeof(ublksrv_io_desc), PROT_READ,
           MAP_SHARED | MAP_POPULATE, device_.get(), UBLKSRV_CMD_BUF_OFFSET);
  if (mapped == MAP_FAILED) {
    co_return absl::ErrnoToStatus(errno, absl::StrCat("cannot map ", path));
  }
  descriptors_ = {static_cast<ublksrv_io_desc*>(mapped), kDepth};

  // Starting the device would wait for ever for a fetch that was refused. Any
  // refusal comes back before this does.
  RingOp nothing(loop_);
  io_uring_prep_nop(nothing.sqe());
  co_await nothing;
  if (last_error_ != 0) {
    co_return absl::ErrnoToStatus(last_error_,
                                  absl::StrCat("cannot serve ", path));
  }
  co_return absl::OkStatus();
}

Task<> UblkQueue::ServeTag(uint16_t tag) {
  std::byte* buffer = buffers_.Slice(kMaxRequest * tag, kMaxRequest).data();
  ublksrv_io_cmd command{};
  command.tag = tag;
  command.addr = reinterpret_cast<uintptr_t>(buffer);
  for (uint32_t opcode = UBLK_IO_FETCH_REQ;;
       opcode = UBLK_IO_COMMIT_AND_FETCH_REQ) {
    RingOp op(loop_);
    PrepareUblkCommand(op.sqe(), device_.get(), style_, opcode, command);
    const int result = co_await op;
    if (result != UBLK_IO_RES_OK) {
      last_error_ = -result;
      break;
    }
    if (descriptors_.empty()) co_return;  // The request cannot be read.
    while (paused_) co_await resumed_.Wait();
    ++in_flight_;
    command.result = co_await Execute(descriptors_[tag], buffer);
    if (--in_flight_ == 0) idle_.NotifyAll();
  }
  on_ended_();
}

Task<> UblkQueue::Pause() {
  paused_ = true;
  while (in_flight_ > 0) co_await idle_.Wait();
}

void UblkQueue::Resume() {
  paused_ = false;
  resumed_.NotifyAll();
}

// Returns the bytes transferred, or a negated errno value.
Task<int> UblkQueue::Execute(ublksrv_io_desc descriptor, std::byte* buffer) {
  const std::optional<Op> op = OpFor(descriptor);
  if (!op) co_return -EOPNOTSUPP;
  const Request request = {
      *op,
      ToBytes(Sectors(descriptor.start_sector)),
      ToBytes(Sectors(descriptor.nr_sectors)),
      buffer,
      {.fua = (descriptor.op_flags & UBLK_IO_F_FUA) != 0,
       .keep_allocated = (descriptor.op_flags & UBLK_IO_F_NOUNMAP) != 0}};
  const bool transfers = op == Op::kRead || op == Op::kWrite;
  if (transfers && request.length > kMaxRequest) co_return -EINVAL;

  const absl::Status status = co_await volume_.Submit(request);
  if (!status.ok()) {
    co_return absl::IsResourceExhausted(status) ? -ENOSPC : -EIO;
  }
  co_return transfers ? static_cast<int>(request.length.value()) : 0;
}

}  // namespace prefetchd
