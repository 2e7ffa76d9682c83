// Compiled for AVX2, so it must not share an inline function with other files.

#include "ssd/format/block_hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/units.h"

namespace prefetchd {

uint64_t HashContentWithAvx2(const std::byte* block) {
  constexpr size_t kLength = kBlockSize.value();
  return XXH3_64bits(block, kLength);
}

}  // namespace prefetchd
