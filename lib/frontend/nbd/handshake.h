#ifndef PREFETCHD_FRONTEND_NBD_HANDSHAKE_H_
#define PREFETCHD_FRONTEND_NBD_HANDSHAKE_H_

#include <string>

#include "absl/status/status.h"
#include "async/task.h"
#include "io/device.h"
#include "net/socket_stream.h"

namespace prefetchd::nbd {

struct Export {
  std::string name;  // The empty name selects it too.
  Geometry geometry;
};

// Holds the fixed-newstyle handshake. OK means that requests follow, and
// kCancelled that the client has left.
Task<absl::Status> Handshake(SocketStream& stream, const Export& offer);

}  // namespace prefetchd::nbd

#endif  // PREFETCHD_FRONTEND_NBD_HANDSHAKE_H_
