#ifndef PREFETCHD_FRONTEND_NBD_TRANSMISSION_H_
#define PREFETCHD_FRONTEND_NBD_TRANSMISSION_H_

#include <sys/uio.h>

#include <cstddef>
#include <span>

#include "absl/status/status.h"
#include "async/buffer_arena.h"
#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/intrusive_list.h"
#include "frontend/nbd/commands.h"
#include "frontend/nbd/protocol.h"
#include "frontend/nbd/reply.h"
#include "net/socket_stream.h"
#include "volume/volume.h"

namespace prefetchd::nbd {

// One connection after its handshake. Requests run side by side, and each is
// answered when it finishes. A connection has its own memory, so a client that
// stalls holds up no other.
class Transmission {
 public:
  Transmission(Executor& executor, SocketStream& stream, Volume& volume,
               Terms terms);

  // Returns why the connection ended, once every request has finished.
  // kCancelled means that the client left.
  Task<absl::Status> Run();

  // For a server that stops.
  void StopCaching() { commands_.StopCaching(); }

 private:
  struct Outgoing : Waiter {
    Reply* reply = nullptr;
  };

  Task<absl::Status> ReceiveRequest();
  Task<> Serve(RequestHeader header, std::span<std::byte> data);
  Task<> SendReplies();

  Executor& executor_;
  SocketStream& stream_;
  BufferArena buffers_;
  Commands commands_;
  Semaphore depth_;
  TaskGroup requests_;
  IntrusiveList<Outgoing> outbox_;
  Condition outbox_changed_;
  bool finished_ = false;
};

}  // namespace prefetchd::nbd

#endif  // PREFETCHD_FRONTEND_NBD_TRANSMISSION_H_
