#include "frontend/nbd/transmission.h"

#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "io/device.h"

namespace prefetchd::nbd {
namespace {

constexpr uint64_t kMaxRequestsInFlight = 128;

std::optional<Op> OpFor(uint16_t command) {
  switch (command) {
    case kCommandRead:
      return Op::kRead;
    case kCommandWrite:
      return Op::kWrite;
    case kCommandFlush:
      return Op::kFlush;
    case kCommandTrim:
      return Op::kDiscard;
    case kCommandWriteZeroes:
      return Op::kWriteZeroes;
    default:
      return std::nullopt;
  }
}

// Nothing if the request is not one that was offered.
std::optional<Request> Translate(const RequestHeader& header,
                                 std::span<std::byte> data) {
  const std::optional<Op> op = OpFor(header.command.get());
  const uint16_t flags = header.flags.get();
  const uint16_t allowed =
      op == Op::kWriteZeroes ? kFlagFua | kFlagNoHole : kFlagFua;
  const Bytes length(header.length.get());
  if (!op || (flags & ~allowed) != 0 ||
      (op == Op::kRead && length > kMaxPayload)) {
    return std::nullopt;
  }
  return Request{*op,
                 Bytes(header.offset.get()),
                 length,
                 data.data(),
                 {.fua = (flags & kFlagFua) != 0,
                  .keep_allocated = (flags & kFlagNoHole) != 0}};
}

uint32_t ErrorFor(const absl::Status& status, Op op) {
  switch (status.code()) {
    case absl::StatusCode::kOk:
      return 0;
    case absl::StatusCode::kInvalidArgument:
      return kErrorInvalid;
    case absl::StatusCode::kOutOfRange:
      return op == Op::kWrite || op == Op::kWriteZeroes ? kErrorNoSpace
                                                        : kErrorInvalid;
    case absl::StatusCode::kResourceExhausted:
      return kErrorNoSpace;
    default:
      return kErrorIo;
  }
}

}  // namespace

Transmission::Transmission(Executor& executor, SocketStream& stream,
                           Volume& volume)
    : executor_(executor),
      stream_(stream),
      volume_(volume),
      buffers_(executor, kMaxPayload),
      depth_(executor, kMaxRequestsInFlight),
      requests_(executor),
      outbox_changed_(executor) {}

Task<absl::Status> Transmission::Run() {
  const Task<> sending = SendReplies();
  absl::Status status;
  while (status.ok()) status = co_await ReceiveRequest();
  co_await requests_.Join();
  finished_ = true;
  outbox_changed_.NotifyAll();
  co_await sending;
  co_return status;
}

// An error ends the connection, so it is returned only when the next request
// cannot be found in the stream.
Task<absl::Status> Transmission::ReceiveRequest() {
  co_await depth_.Acquire(1);
  RequestHeader header;
  CO_RETURN_IF_ERROR(co_await stream_.ReadInto(header));
  if (header.magic.get() != kRequestMagic) {
    co_return absl::InvalidArgumentError(
        "a request has the wrong magic number");
  }
  const uint16_t command = header.command.get();
  const Bytes length(header.length.get());
  if (command == kCommandDisconnect) {
    co_return absl::CancelledError("disconnected");
  }
  if (command == kCommandWrite && length > kMaxPayload) {
    co_return absl::InvalidArgumentError(
        absl::StrCat("a write is longer than ", FormatSize(kMaxPayload)));
  }

  std::span<std::byte> data;
  if ((command == kCommandRead || command == kCommandWrite) &&
      length <= kMaxPayload) {
    data = co_await buffers_.Borrow(length);
  }
  if (command == kCommandWrite) CO_RETURN_IF_ERROR(co_await stream_.Read(data));
  requests_.Spawn(Serve(header, data));
  co_return absl::OkStatus();
}

Task<> Transmission::Serve(RequestHeader header, std::span<std::byte> data) {
  Reply reply;
  reply.header = {.error = kErrorInvalid, .cookie = header.cookie};
  const std::optional<Request> request = Translate(header, data);
  if (request) {
    const absl::Status status = co_await volume_.Submit(*request);
    reply.header.error = ErrorFor(status, request->op);
    if (status.ok() && request->op == Op::kRead) reply.payload = data;
  }
  outbox_.PushBack(reply);
  outbox_changed_.NotifyAll();
  co_await reply;
  buffers_.Return(data);
  depth_.Release(1);
}

// Sends all the replies that are ready in one go.
Task<> Transmission::SendReplies() {
  IntrusiveList<Reply> batch;
  std::vector<iovec> buffers;
  while (!finished_) {
    if (outbox_.empty()) {
      co_await outbox_changed_.Wait();
      continue;
    }
    buffers.clear();
    while (Reply* reply = outbox_.PopFront()) {
      buffers.push_back({&reply->header, sizeof(reply->header)});
      if (!reply->payload.empty()) buffers.push_back(ToIovec(reply->payload));
      batch.PushBack(*reply);
    }
    const absl::Status sent = co_await stream_.Write(buffers);
    if (!sent.ok()) stream_.Shutdown();
    while (!batch.empty()) executor_.Wake(*batch.front());
  }
}

}  // namespace prefetchd::nbd
