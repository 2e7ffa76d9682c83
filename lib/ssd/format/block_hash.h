#ifndef PREFETCHD_SSD_FORMAT_BLOCK_HASH_H_
#define PREFETCHD_SSD_FORMAT_BLOCK_HASH_H_

#include <cstddef>
#include <cstdint>

namespace prefetchd {

// XXH3 of one block, as fast as this processor can. Every SSD hit and every
// write to the log takes one. The shared library's XXH3 gives the same values,
// but is built for any length and for the oldest processors.
uint64_t HashContent(const std::byte* block);

// What HashContent chooses from. The second exists on x86-64 only.
uint64_t HashContentPortably(const std::byte* block);
uint64_t HashContentWithAvx2(const std::byte* block);

}  // namespace prefetchd

#endif  // PREFETCHD_SSD_FORMAT_BLOCK_HASH_H_
