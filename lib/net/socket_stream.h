#ifndef PREFETCHD_NET_SOCKET_STREAM_H_
#define PREFETCHD_NET_SOCKET_STREAM_H_

#include <sys/uio.h>

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "async/task.h"
#include "io/event_loop.h"
#include "os/unique_fd.h"

namespace prefetchd {

// A connected socket with buffered input. One coroutine may read while another
// writes. A connection that has ended gives kCancelled.
class SocketStream {
 public:
  SocketStream(EventLoop& loop, UniqueFd socket);

  // Fills all of `data`.
  Task<absl::Status> Read(std::span<std::byte> data);
  template <typename Message>
  Task<absl::Status> ReadInto(Message& message) {
    return Read(std::as_writable_bytes(std::span(&message, 1)));
  }

  // Returns the line without its end; kOutOfRange if it exceeds `limit` bytes.
  Task<absl::StatusOr<std::string>> ReadLine(size_t limit);

  // Sends everything. Changes the entries of `buffers`.
  Task<absl::Status> Write(std::span<iovec> buffers);
  Task<absl::Status> Write(std::string data);

  // Makes reads, those under way too, fail once the input so far is used up.
  void StopReading();
  // Makes writes fail too.
  void Shutdown();

 private:
  Task<absl::StatusOr<size_t>> Receive(std::span<std::byte> data);
  Task<absl::Status> Refill();

  EventLoop& loop_;
  UniqueFd socket_;
  std::vector<std::byte> input_;
  std::span<std::byte> unread_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_NET_SOCKET_STREAM_H_
