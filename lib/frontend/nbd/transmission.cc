#include "frontend/nbd/transmission.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"

namespace prefetchd::nbd {
namespace {

constexpr uint64_t kMaxRequestsInFlight = 128;

}  // namespace

Transmission::Transmission(Executor& executor, SocketStream& stream,
                           Volume& volume, Terms terms)
    : executor_(executor),
      stream_(stream),
      buffers_(executor, kMaxPayload),
      commands_(executor, volume, terms, buffers_),
      depth_(executor, kMaxRequestsInFlight),
      requests_(executor),
      outbox_changed_(executor) {}

Task<absl::Status> Transmission::Run() {
  const Task<> sending = SendReplies();
  absl::Status status;
  while (status.ok()) status = co_await ReceiveRequest();
  commands_.StopCaching();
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
  if (const Bytes memory = Commands::MemoryFor(header); memory > Bytes(0)) {
    data = co_await buffers_.Borrow(memory);
  }
  if (command == kCommandWrite) {
    const absl::Status received = co_await stream_.Read(data);
    if (!received.ok()) {
      // A cache request may be waiting for the memory.
      buffers_.Return(data);
      co_return received;
    }
  }
  requests_.Spawn(Serve(header, data));
  co_return absl::OkStatus();
}

Task<> Transmission::Serve(RequestHeader header, std::span<std::byte> data) {
  Reply reply = co_await commands_.Perform(header, data);
  Outgoing outgoing;
  outgoing.reply = &reply;
  outbox_.PushBack(outgoing);
  outbox_changed_.NotifyAll();
  co_await outgoing;
  buffers_.Return(data);
  depth_.Release(1);
}

// Sends all the replies that are ready in one go.
Task<> Transmission::SendReplies() {
  IntrusiveList<Outgoing> batch;
  std::vector<iovec> buffers;
  while (!finished_) {
    if (outbox_.empty()) {
      co_await outbox_changed_.Wait();
      continue;
    }
    buffers.clear();
    while (Outgoing* outgoing = outbox_.PopFront()) {
      outgoing->reply->AppendTo(buffers);
      batch.PushBack(*outgoing);
    }
    const absl::Status sent = co_await stream_.Write(buffers);
    if (!sent.ok()) stream_.Shutdown();
    while (!batch.empty()) executor_.Wake(*batch.front());
  }
}

}  // namespace prefetchd::nbd
