#ifndef PREFETCHD_FRONTEND_NBD_HANDSHAKE_H_
#define PREFETCHD_FRONTEND_NBD_HANDSHAKE_H_

#include <string>

#include "absl/status/statusor.h"
#include "async/task.h"
#include "frontend/nbd/protocol.h"
#include "io/device.h"
#include "net/socket_stream.h"

namespace prefetchd::nbd {

struct Export {
  std::string name;  // The empty name selects it too.
  Geometry geometry;
};

// Holds the fixed-newstyle handshake. If it succeeds, requests follow.
// kCancelled means that the client has left.
Task<absl::StatusOr<Terms>> Handshake(SocketStream& stream,
                                      const Export& offer);

}  // namespace prefetchd::nbd

#endif  // PREFETCHD_FRONTEND_NBD_HANDSHAKE_H_
