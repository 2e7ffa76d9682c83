#ifndef PREFETCHD_PREFETCH_API_FEATURES_H_
#define PREFETCHD_PREFETCH_API_FEATURES_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <initializer_list>

namespace prefetchd {

// Describe a proposal to the arbiter, which learns how much waiting the
// proposals with each value of each feature save (see YieldModel).
//
// A feature is a category, not a quantity: it packs several small facts into
// one number below kFeatureValues. Facts in one feature are learned in
// combination, which takes more evidence. Separate features are taken to be
// independent.
//
// The most telling feature comes first. Its value modulo kFamilies is the
// proposal's family: a coarse class, for which the arbiter also follows changes
// from one part of the disk to another and from moment to moment.
using Features = std::array<uint16_t, 4>;

// These size the arbiter's tables, which have a cell for each value.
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

// Packs the digits into one number, the first as the least significant. The
// product of their radixes must not exceed kFeatureValues. For example,
// {Flag(true), Capped(3, 5)} gives 1 + 2 * 3 = 7, of 10 possible values.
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
