#ifndef PREFETCHD_BASE_POOL_H_
#define PREFETCHD_BASE_POOL_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace prefetchd {

namespace pool_internal {

// AddressSanitizer can find a use after free only if memory really is freed.
#ifdef PREFETCHD_ASAN
inline constexpr size_t kLargestPooled = 0;
#else
inline constexpr size_t kLargestPooled = size_t{64} * 1024;
#endif
inline constexpr size_t kSmallestChunk = 64;

struct Chunk {
  Chunk* next;
};

// One for each power of two.
inline constinit thread_local std::array<Chunk*, 32> free_lists{};

constexpr size_t OrderOf(size_t size) {
  return std::bit_width(std::max(size, kSmallestChunk) - 1);
}

void* NewChunk(size_t order);

}  // namespace pool_internal

// Memory for the short-lived objects of the I/O path, coroutine frames above
// all. What is freed stays on a list of the calling thread and is handed out
// again, so a warm event loop never reaches malloc. Free memory on the thread
// that allocated it. These are inline, since most sizes are constants.
inline void* PoolAllocate(size_t size) {
  if (size > pool_internal::kLargestPooled) return ::operator new(size);
  const size_t order = pool_internal::OrderOf(size);
  pool_internal::Chunk*& head = pool_internal::free_lists[order];
  if (head == nullptr) return pool_internal::NewChunk(order);
  return std::exchange(head, head->next);
}

inline void PoolFree(void* memory, size_t size) {
  if (size > pool_internal::kLargestPooled) {
    ::operator delete(memory);
    return;
  }
  pool_internal::Chunk*& head =
      pool_internal::free_lists[pool_internal::OrderOf(size)];
  head = new (memory) pool_internal::Chunk{head};
}

// A base class whose heirs `new` takes from the pool.
struct Pooled {
  // NOLINTNEXTLINE(misc-new-delete-overloads): the sized delete is its pair.
  static void* operator new(size_t size) { return PoolAllocate(size); }
  static void operator delete(void* memory, size_t size) {
    PoolFree(memory, size);
  }
};

template <typename T>
struct PoolAllocator {
  using value_type = T;

  PoolAllocator() = default;
  template <typename U>
  explicit PoolAllocator(const PoolAllocator<U>& /*other*/) {}

  bool operator==(const PoolAllocator&) const = default;

  T* allocate(size_t count) {
    return static_cast<T*>(PoolAllocate(count * sizeof(T)));
  }
  void deallocate(T* memory, size_t count) {
    PoolFree(memory, count * sizeof(T));
  }
};

template <typename T>
using PooledVector = std::vector<T, PoolAllocator<T>>;

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_POOL_H_
