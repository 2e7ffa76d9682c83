#include "frontend/nbd/reply.h"

#include <cstring>

#include "glog/logging.h"
#include "io/device.h"

namespace prefetchd::nbd {

template <typename Message>
void Reply::Put(const Message& message) {
  static_assert(alignof(Message) == 1);
  DCHECK_LE(head_size_ + sizeof(message), head_.size());
  std::memcpy(head_.data() + head_size_, &message, sizeof(message));
  head_size_ += sizeof(message);
}

template <typename Fields>
void Reply::PutChunk(const RequestHeader& request, uint16_t type,
                     const Fields& fields) {
  Put(ChunkHeader{
      .type = type,
      .cookie = request.cookie,
      .length = static_cast<uint32_t>(sizeof(fields) + payload_.size())});
  Put(fields);
}

Reply::Reply(const RequestHeader& request, Terms terms, uint32_t error,
             std::span<std::byte> payload)
    : payload_(payload) {
  DCHECK(error == 0 || payload.empty());
  const uint16_t command = request.command.get();
  // Other commands may be answered simply whatever was agreed.
  const bool is_chunk =
      terms.structured_replies &&
      (command == kCommandRead || command == kCommandBlockStatus);
  if (!is_chunk) {
    Put(ReplyHeader{.error = error, .cookie = request.cookie});
  } else if (error != 0) {
    PutChunk(request, kChunkError, ChunkError{.error = error});
  } else if (payload.empty()) {
    Put(ChunkHeader{.type = kChunkNone, .cookie = request.cookie});
  } else if (command == kCommandRead) {
    PutChunk(request, kChunkData, request.offset);
  } else {
    PutChunk(request, kChunkBlockStatus, Wire(kAllocationContextId));
  }
}

void Reply::AppendTo(std::vector<iovec>& buffers) {
  buffers.push_back({head_.data(), head_size_});
  if (!payload_.empty()) buffers.push_back(ToIovec(payload_));
}

}  // namespace prefetchd::nbd
