#ifndef PREFETCHD_BASE_OPTION_READER_H_
#define PREFETCHD_BASE_OPTION_READER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/units.h"

namespace prefetchd {

// Hands a predictor or an emulated disk the options that the user put after its
// name. It asks for each option that it has, and a value that is absent or
// wrong is left as it was. A value without a key belongs to the option that is
// asked for first.
class OptionReader {
 public:
  // Each setting is "key=value" or "value".
  explicit OptionReader(std::vector<std::string> settings);

  void Count(const char* key, uint32_t& value, uint32_t least, uint32_t most);
  void Size(const char* key, Blocks& value, Bytes least, Bytes most);
  void Size(const char* key, Bytes& value, Bytes least, Bytes most);
  void Number(const char* key, double& value, double least, double most);
  void Fraction(const char* key, float& value);  // From 0 to 1.
  // One of two words, for false and for true.
  void Either(const char* key, bool& value, const char* no, const char* yes);

  // Fails if a value was wrong, or if nobody asked for one of the settings.
  absl::Status Finish() const;

 private:
  std::optional<std::string> Take(const char* key);
  void Refuse(const char* key, absl::string_view text,
              absl::string_view wanted);

  std::vector<std::string> settings_;
  std::vector<std::string> keys_;  // Those asked for.
  absl::Status status_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BASE_OPTION_READER_H_
