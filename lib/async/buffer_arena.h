#ifndef PREFETCHD_ASYNC_BUFFER_ARENA_H_
#define PREFETCHD_ASYNC_BUFFER_ARENA_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "async/executor.h"
#include "async/sync.h"
#include "async/task.h"
#include "base/buffer.h"
#include "base/units.h"

namespace prefetchd {

// Lends out page-aligned parts of one buffer. It always picks the lowest that
// fits, so small requests never touch most of the memory.
class BufferArena {
 public:
  BufferArena(Executor& executor, Bytes size)
      : memory_(size), returned_(executor) {}

  // Waits until there is room. `length` is no more than the whole size.
  Task<std::span<std::byte>> Borrow(Bytes length);
  void Return(std::span<std::byte> borrowed);

 private:
  std::optional<Bytes> Place(Bytes length);

  Buffer memory_;
  std::vector<ByteRange> lent_;  // In address order.
  Condition returned_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_ASYNC_BUFFER_ARENA_H_
