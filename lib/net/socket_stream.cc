#include "net/socket_stream.h"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "io/device.h"

namespace prefetchd {

namespace {

constexpr size_t kInputSize = size_t{64} * 1024;

absl::Status Ended() { return absl::CancelledError("the connection ended"); }

}  // namespace

SocketStream::SocketStream(EventLoop& loop, UniqueFd socket)
    : loop_(loop), socket_(std::move(socket)), input_(kInputSize) {}

Task<absl::StatusOr<size_t>> SocketStream::Receive(std::span<std::byte> data) {
  while (true) {
    RingOp op(loop_);
    io_uring_prep_recv(op.sqe(), socket_.get(), data.data(), data.size(), 0);
    const int result = co_await op;
    if (result > 0) co_return static_cast<size_t>(result);
    if (result != -EINTR) co_return Ended();
  }
}

Task<absl::Status> SocketStream::Refill() {
  CO_ASSIGN_OR_RETURN(const size_t count, co_await Receive(input_));
  unread_ = std::span(input_).first(count);
  co_return absl::OkStatus();
}

Task<absl::Status> SocketStream::Read(std::span<std::byte> data) {
  while (!data.empty()) {
    if (unread_.empty() && data.size() >= input_.size()) {
      // Large payloads skip the buffer.
      CO_ASSIGN_OR_RETURN(const size_t count, co_await Receive(data));
      data = data.subspan(count);
      continue;
    }
    if (unread_.empty()) CO_RETURN_IF_ERROR(co_await Refill());
    const size_t count = std::min(data.size(), unread_.size());
    std::copy_n(unread_.begin(), count, data.begin());
    unread_ = unread_.subspan(count);
    data = data.subspan(count);
  }
  co_return absl::OkStatus();
}

Task<absl::StatusOr<std::string>> SocketStream::ReadLine(size_t limit) {
  std::string line;
  while (line.size() <= limit) {
    if (unread_.empty()) CO_RETURN_IF_ERROR(co_await Refill());
    const auto next = static_cast<char>(unread_.front());
    unread_ = unread_.subspan(1);
    if (next == '\n') co_return line;
    line += next;
  }
  co_return absl::OutOfRangeError(
      absl::StrCat("the line is longer than ", limit, " bytes"));
}

Task<absl::Status> SocketStream::Write(std::span<iovec> buffers) {
  while (!buffers.empty()) {
    msghdr message{};
    message.msg_iov = buffers.data();
    message.msg_iovlen = std::min<size_t>(buffers.size(), IOV_MAX);
    RingOp op(loop_);
    io_uring_prep_sendmsg(op.sqe(), socket_.get(), &message, MSG_NOSIGNAL);
    const int result = co_await op;
    if (result == -EINTR) continue;
    if (result < 0) co_return Ended();
    buffers = SkipBytes(buffers, result);
  }
  co_return absl::OkStatus();
}

Task<absl::Status> SocketStream::Write(std::string data) {
  iovec buffer = {data.data(), data.size()};
  co_return co_await Write(std::span(&buffer, 1));
}

void SocketStream::StopReading() { shutdown(socket_.get(), SHUT_RD); }

void SocketStream::Shutdown() { shutdown(socket_.get(), SHUT_RDWR); }

}  // namespace prefetchd
