#ifndef PREFETCHD_BASE_HUGE_PAGES_H_
#define PREFETCHD_BASE_HUGE_PAGES_H_

#include <cstddef>
#include <vector>

namespace prefetchd {

// Asks for the memory to be backed by huge pages, if it is large enough for
// one. That means fewer page faults and fewer misses of the TLB. It is only a
// hint, and works best before the memory is first touched.
void AdviseHugePages(void* memory, size_t size);

// For an index that is probed at random.
template <typename T>
std::vector<T> HugeVector(size_t size, const T& value = T()) {
  std::vector<T> vector;
  vector.reserve(size);
  AdviseHugePages(vector.data(), size * sizeof(T));
  vector.resize(size, value);
  return vector;
}

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_HUGE_PAGES_H_
