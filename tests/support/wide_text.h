#ifndef PREFETCHD_TESTS_SUPPORT_WIDE_TEXT_H_
#define PREFETCHD_TESTS_SUPPORT_WIDE_TEXT_H_

#include <cstddef>
#include <string>

namespace prefetchd {

// ASCII as UTF-16 or UTF-32.
inline std::string Widened(const std::string& text, size_t width,
                           bool big_endian) {
  std::string wide(text.size() * width, '\0');
  for (size_t i = 0; i < text.size(); ++i) {
    wide[i * width + (big_endian ? width - 1 : 0)] = text[i];
  }
  return wide;
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_WIDE_TEXT_H_
