#ifndef PREFETCHD_TESTS_FUZZ_CONVERSE_H_
#define PREFETCHD_TESTS_FUZZ_CONVERSE_H_

#include <sys/socket.h>

#include <array>
#include <cstdint>
#include <span>
#include <string>

#include "net/socket_stream.h"
#include "net/unix_socket.h"

namespace prefetchd {

// Sends `bytes` to a server on the same loop, and discards its answers until it
// hangs up, which it must do once it has read everything.
inline Task<> Converse(EventLoop& loop, std::string path,
                       std::span<const uint8_t> bytes) {
  UniqueFd socket = ConnectUnixSocket(path).value();
  send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  shutdown(socket.get(), SHUT_WR);
  SocketStream stream(loop, std::move(socket));
  std::array<std::byte, 4096> answer{};
  absl::Status status;
  while (status.ok()) status = co_await stream.Read(answer);
}

// The body of a fuzz target whose Server lasts from one input to the next.
template <typename Server>
int FeedServer(std::span<const uint8_t> bytes) {
  // The server must go before the thread's pool of coroutine frames does.
  PoolFree(PoolAllocate(1), 1);
  thread_local Server server;
  server.Take(bytes);
  return 0;
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_FUZZ_CONVERSE_H_
