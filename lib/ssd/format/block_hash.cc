#include "ssd/format/block_hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/units.h"

namespace prefetchd {

uint64_t HashContentPortably(const std::byte* block) {
  return XXH3_64bits(block, kBlockSize.value());
}

uint64_t HashContent(const std::byte* block) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return HashContentWithAvx2(block);
#endif
  return HashContentPortably(block);
}

}  // namespace prefetchd
