#include "support/allocation_counter.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/mman.h>

#include <atomic>
#include <cerrno>
#include <cstdlib>

namespace {

std::atomic<uint64_t> heap_calls;
std::atomic<uint64_t> mapping_calls;
std::atomic<uint64_t> thread_calls;

// The C library's own function of that name.
template <typename Function>
Function* Original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

// The C library chooses these names, and those of their parameters.
// NOLINTBEGIN(bugprone-reserved-identifier)
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

// dlsym may itself allocate, so the heap is reached by its second names.
void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* memory, size_t size);
void* __libc_memalign(size_t alignment, size_t size);

void* malloc(size_t size) noexcept {
  ++heap_calls;
  return __libc_malloc(size);
}

void* calloc(size_t count, size_t size) noexcept {
  ++heap_calls;
  return __libc_calloc(count, size);
}

void* realloc(void* memory, size_t size) noexcept {
  ++heap_calls;
  return __libc_realloc(memory, size);
}

void* aligned_alloc(size_t alignment, size_t size) noexcept {
  ++heap_calls;
  return __libc_memalign(alignment, size);
}

int posix_memalign(void** memory, size_t alignment, size_t size) noexcept {
  *memory = aligned_alloc(alignment, size);
  return *memory != nullptr ? 0 : ENOMEM;
}

void* mmap(void* address, size_t length, int protection, int flags, int fd,
           off_t offset) noexcept {
  static auto* const original = Original<decltype(mmap)>("mmap");
  ++mapping_calls;
  return original(address, length, protection, flags, fd, offset);
}

int pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                   void* (*function)(void*), void* argument) noexcept {
  using Create =
      int(pthread_t*, const pthread_attr_t*, void* (*)(void*), void*);
  static auto* const original = Original<Create>("pthread_create");
  ++thread_calls;
  return original(thread, attributes, function, argument);
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
// NOLINTEND(bugprone-reserved-identifier)

namespace prefetchd {

void PrintTo(const Allocations& allocations, std::ostream* out) {
  *out << allocations.heap << " from the heap, " << allocations.mappings
       << " mappings and " << allocations.threads << " threads";
}

Allocations AllocationsOf(const std::function<void()>& work) {
  const Allocations before = {heap_calls, mapping_calls, thread_calls};
  work();
  return {heap_calls - before.heap, mapping_calls - before.mappings,
          thread_calls - before.threads};
}

}  // namespace prefetchd
