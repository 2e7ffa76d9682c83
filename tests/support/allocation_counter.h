#ifndef PREFETCHD_TESTS_SUPPORT_ALLOCATION_COUNTER_H_
#define PREFETCHD_TESTS_SUPPORT_ALLOCATION_COUNTER_H_

// Counts the calls that can wait for memory. Linking it replaces them in the
// whole program, so it does not go together with a sanitizer.

#include <cstdint>
#include <functional>
#include <ostream>

namespace prefetchd {

struct Allocations {
  uint64_t heap = 0;  // malloc and its kin, and so every form of `new`.
  uint64_t mappings = 0;
  uint64_t threads = 0;

  bool operator==(const Allocations&) const = default;
};

void PrintTo(const Allocations& allocations, std::ostream* out);

// What all threads together ask for while `work` runs.
Allocations AllocationsOf(const std::function<void()>& work);

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_ALLOCATION_COUNTER_H_
