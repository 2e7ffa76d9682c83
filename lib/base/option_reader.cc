#include "base/option_reader.h"

#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/format.h"

namespace prefetchd {

OptionReader::OptionReader(std::vector<std::string> settings)
    : settings_(std::move(settings)) {}

void OptionReader::Count(const char* key, uint32_t& value, uint32_t least,
                         uint32_t most) {
  const std::optional<std::string> text = Take(key);
  if (!text) return;
  uint32_t count = 0;
  if (absl::SimpleAtoi(*text, &count) && count >= least && count <= most) {
    value = count;
  } else {
    Refuse(key, *text, absl::StrCat("a number from ", least, " to ", most));
  }
}

void OptionReader::Either(const char* key, bool& value, const char* no,
                          const char* yes) {
  const std::optional<std::string> text = Take(key);
  if (!text) return;
  if (*text == no || *text == yes) {
    value = *text == yes;
  } else {
    Refuse(key, *text, absl::StrCat(no, " or ", yes));
  }
}

void OptionReader::Size(const char* key, Blocks& value, Bytes least,
                        Bytes most) {
  const std::optional<std::string> text = Take(key);
  if (!text) return;
  const absl::StatusOr<Bytes> size = ParseSize(*text);
  if (size.ok() && *size >= least && *size <= most &&
      size->IsMultipleOf(kBlockSize)) {
    value = WholeBlocks(*size);
  } else {
    Refuse(key, *text,
           absl::StrCat("a multiple of ", FormatSize(kBlockSize), " from ",
                        FormatSize(least), " to ", FormatSize(most)));
  }
}

void OptionReader::Size(const char* key, Bytes& value, Bytes least,
                        Bytes most) {
  const std::optional<std::string> text = Take(key);
  if (!text) return;
  const absl::StatusOr<Bytes> size = ParseSize(*text);
  if (size.ok() && *size >= least && *size <= most) {
    value = *size;
  } else {
    Refuse(key, *text,
           absl::StrCat("a size from ", FormatSize(least), " to ",
                        FormatSize(most)));
  }
}

void OptionReader::Number(const char* key, double& value, double least,
                          double most) {
  const std::optional<std::string> text = Take(key);
  if (!text) return;
  double number = 0;
  if (absl::SimpleAtod(*text, &number) && number >= least && number <= most) {
    value = number;
  } else {
    Refuse(key, *text, absl::StrCat("a number from ", least, " to ", most));
  }
}

void OptionReader::Fraction(const char* key, float& value) {
  double fraction = value;
  Number(key, fraction, 0, 1);
  value = static_cast<float>(fraction);
}

absl::Status OptionReader::Finish() const {
  if (!status_.ok() || settings_.empty()) return status_;
  return absl::InvalidArgumentError(
      absl::StrCat("unknown option '", settings_.front(), "'; it has ",
                   keys_.empty() ? "none" : absl::StrJoin(keys_, ", ")));
}

// As with flags, a later setting wins, and dashes are underscores.
std::optional<std::string> OptionReader::Take(const char* key) {
  std::optional<std::string> value;
  std::vector<std::string> others;
  for (const std::string& setting : settings_) {
    const size_t equals = setting.find('=');
    if (equals == std::string::npos && keys_.empty()) {
      value = setting;
    } else if (equals != std::string::npos &&
               absl::StrReplaceAll(setting.substr(0, equals), {{"-", "_"}}) ==
                   key) {
      value = setting.substr(equals + 1);
    } else {
      others.push_back(setting);
    }
  }
  settings_ = std::move(others);
  keys_.emplace_back(key);
  return value;
}

void OptionReader::Refuse(const char* key, absl::string_view text,
                          absl::string_view wanted) {
  status_.Update(absl::InvalidArgumentError(
      absl::StrCat(key, " must be ", wanted, ", not '", text, "'")));
}

}  // namespace prefetchd
