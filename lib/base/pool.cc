#include "base/pool.h"

namespace prefetchd::pool_internal {

namespace {

// Empties a thread's lists when it ends.
struct Janitor {
  Janitor() = default;
  Janitor(const Janitor&) = delete;
  Janitor& operator=(const Janitor&) = delete;

  ~Janitor() {
    for (Chunk*& head : free_lists) {
      while (head != nullptr) {
        ::operator delete(std::exchange(head, head->next));
      }
    }
  }
};

}  // namespace

void* NewChunk(size_t order) {
  thread_local const Janitor janitor;
  // A load's peak creeps up for a long time, so some more are put by.
  constexpr size_t kSpareMemory = size_t{16} * 1024;
  const size_t size = size_t{1} << order;
  for (size_t spare = size; spare <= kSpareMemory; spare += size) {
    PoolFree(::operator new(size), size);
  }
  return ::operator new(size);
}

}  // namespace prefetchd::pool_internal
