#ifndef PREFETCHD_FRONTEND_NBD_REPLY_H_
#define PREFETCHD_FRONTEND_NBD_REPLY_H_

#include <sys/uio.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "frontend/nbd/protocol.h"

namespace prefetchd::nbd {

// The answer to one request, as it is sent. A structured one is always a single
// chunk. Making one allocates nothing.
class Reply {
 public:
  // `error` is 0 for a success. `payload` is what a read or a block status has
  // found, and must outlive the reply.
  Reply(const RequestHeader& request, Terms terms, uint32_t error,
        std::span<std::byte> payload);

  // Adds the buffers to send, which point into the reply.
  void AppendTo(std::vector<iovec>& buffers);

 private:
  template <typename Message>
  void Put(const Message& message);
  template <typename Fields>
  void PutChunk(const RequestHeader& request, uint16_t type,
                const Fields& fields);

  std::array<std::byte, sizeof(ChunkHeader) + sizeof(uint64_t)> head_{};
  size_t head_size_ = 0;
  std::span<std::byte> payload_;
};

}  // namespace prefetchd::nbd

#endif  // PREFETCHD_FRONTEND_NBD_REPLY_H_
