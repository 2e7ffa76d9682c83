#ifndef PREFETCHD_NET_UNIX_SERVER_H_
#define PREFETCHD_NET_UNIX_SERVER_H_

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "async/sync.h"
#include "async/task.h"
#include "io/event_loop.h"
#include "net/socket_stream.h"
#include "net/unix_socket.h"

namespace prefetchd {

// Accepts connections and runs a coroutine for each, on the loop's thread.
// Connections past the limit are closed at once.
class UnixServer {
 public:
  // The connection is closed when the handler returns, which it must do soon
  // after its reads start to fail.
  using Handler = std::function<Task<>(SocketStream&)>;

  UnixServer(EventLoop& loop, UnixListener listener, size_t max_connections,
             Handler handler);

  const std::string& path() const { return listener_.path(); }

  bool has_connections() const { return !connections_.empty(); }

  // Clients that connect earlier wait for this.
  void Start();

  // Lets handlers answer what they have been sent, and returns once all have
  // ended. A client that does not take its answers is cut off.
  Task<> Stop();

 private:
  Task<> AcceptConnections();
  Task<> Serve(UniqueFd socket);

  EventLoop& loop_;
  UnixListener listener_;
  const size_t max_connections_;
  Handler handler_;
  std::vector<SocketStream*> connections_;
  RingOp* accept_ = nullptr;
  bool stopping_ = false;
  Alarm grace_;
  TaskGroup tasks_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_NET_UNIX_SERVER_H_
