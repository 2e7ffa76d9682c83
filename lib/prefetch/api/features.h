#ifndef PREFETCHD_PREFETCH_API_FEATURES_H_
#define PREFETCHD_PREFETCH_API_FEATURES_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <initializer_list>

namespace prefetchd {

// Describe a prediction to the arbiter, which learns what each value of each
// feature is worth. Values are below kFeatureValues, and the most telling
// feature comes first. Its first digit is a family: a coarse class, for which
// the arbiter also follows changes from place to place and from moment to
// moment.
using Features = std::array<uint16_t, 4>;

inline constexpr uint32_t kFeatureValues = 2048;
inline constexpr uint32_t kFamilies = 16;

// One fact about a prediction, as a number below `radix`.
struct Digit {
  static constexpr Digit Flag(bool set) { return {set ? 1U : 0U, 2}; }

  static constexpr Digit Capped(uint64_t count, uint32_t radix) {
    return {static_cast<uint32_t>(std::min<uint64_t>(count, radix - 1)), radix};
  }

  // Tells 0 from 1, from 2 and 3, from 4 to 7, and so on.
  static constexpr Digit Magnitude(uint64_t count, uint32_t radix) {
    return Capped(std::bit_width(count), radix);
  }

  uint32_t value;
  uint32_t radix;
};

// A number that differs for each combination of the digits.
constexpr uint16_t Feature(std::initializer_list<Digit> digits) {
  uint32_t value = 0;
  uint32_t place = 1;
  for (const Digit digit : digits) {
    value += digit.value * place;
    place *= digit.radix;
  }
  return static_cast<uint16_t>(value);
}

}  // namespace prefetchd

#endif  // PREFETCHD_PREFETCH_API_FEATURES_H_
