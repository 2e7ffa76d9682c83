#ifndef PREFETCHD_FRONTEND_NBD_COMMANDS_H_
#define PREFETCHD_FRONTEND_NBD_COMMANDS_H_

#include <cstddef>
#include <span>

#include "absl/status/status.h"
#include "async/buffer_arena.h"
#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/units.h"
#include "frontend/nbd/protocol.h"
#include "frontend/nbd/reply.h"
#include "volume/volume.h"

namespace prefetchd::nbd {

// Checks one connection's requests, and has the volume carry them out. For use
// on the event loop's thread.
class Commands {
 public:
  // `buffers` lends the memory that cache requests read into.
  Commands(Executor& executor, Volume& volume, Terms terms,
           BufferArena& buffers)
      : executor_(executor),
        volume_(volume),
        terms_(terms),
        buffers_(buffers),
        caching_(executor, 1) {}

  // The memory that a request needs for its own payload or for its reply's.
  static Bytes MemoryFor(const RequestHeader& header);

  // Any number may be in flight. `data` is that memory, and holds the payload
  // of a write. The reply may point into it.
  Task<Reply> Perform(RequestHeader header, std::span<std::byte> data);

  // From now on cache requests, which can take minutes, succeed with whatever
  // they have loaded.
  void StopCaching() { may_cache_ = false; }

 private:
  absl::Status Check(const RequestHeader& header, const Request& request) const;
  Task<absl::Status> Cache(ByteRange range);

  Executor& executor_;
  Volume& volume_;
  const Terms terms_;
  BufferArena& buffers_;
  Semaphore caching_;
  bool may_cache_ = true;
};

}  // namespace prefetchd::nbd

#endif  // PREFETCHD_FRONTEND_NBD_COMMANDS_H_
