#ifndef PREFETCHD_TESTS_SUPPORT_RAW_CLIENT_H_
#define PREFETCHD_TESTS_SUPPORT_RAW_CLIENT_H_

#include <sys/socket.h>

#include <string>

#include "net/unix_socket.h"

namespace prefetchd {

// A blocking client that sends whatever it is told to.
class RawClient {
 public:
  explicit RawClient(const std::string& path)
      : socket_(ConnectUnixSocket(path).value()) {}

  // The server may hang up before it has taken everything.
  void Send(const std::string& bytes) const {
    send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  // Shorter than `length` if the server has hung up.
  std::string Receive(size_t length) const {
    std::string bytes(length, '\0');
    const ssize_t count =
        recv(socket_.get(), bytes.data(), length, MSG_WAITALL);
    bytes.resize(count > 0 ? count : 0);
    return bytes;
  }

  std::string ReceiveLine() const {
    std::string line;
    for (std::string next = Receive(1); !next.empty() && next != "\n";
         next = Receive(1)) {
      line += next;
    }
    return line;
  }

  bool IsHungUp() const { return Receive(1).empty(); }

 private:
  UniqueFd socket_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_RAW_CLIENT_H_
