#ifndef PREFETCHD_TESTS_SUPPORT_CONTENT_H_
#define PREFETCHD_TESTS_SUPPORT_CONTENT_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "base/buffer.h"

namespace prefetchd {

// Test data that tells, for each sector, which write it came from.
using Version = uint32_t;
inline constexpr Version kZeroes = 0;
inline constexpr Version kOriginal = 1;  // What a test's disk starts with.
// Not written by Stamp, or not for this address.
inline constexpr Version kGarbage = UINT32_MAX;

void Stamp(IoBuffer window, Version version);

// Whether one sector comes from Stamp, for any address, and is not zeroes.
bool IsStamped(std::span<const std::byte> sector);

// One for each sector.
std::vector<Version> VersionsIn(IoBuffer window);

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_CONTENT_H_
