#include "cli/text_layout.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "base/format.h"

namespace prefetchd {

std::string Wrapped(const std::string& lead, const std::string& text) {
  constexpr size_t kWidth = 79;
  std::string lines;
  std::string line;
  for (const absl::string_view word : absl::StrSplit(text, ' ')) {
    if (!line.empty() && lead.size() + line.size() + 1 + word.size() > kWidth) {
      absl::StrAppend(&lines, line, "\n", std::string(lead.size(), ' '));
      line.clear();
    }
    absl::StrAppend(&line, line.empty() ? "" : " ", word);
  }
  return absl::StrCat(lead, lines, line, "\n");
}

std::string InColumns(const std::vector<std::vector<std::string>>& rows,
                      size_t text_columns) {
  std::vector<size_t> widths;
  for (const std::vector<std::string>& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], Printable(row[i]).size());
    }
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const auto width = static_cast<int>(widths[i]);
      absl::StrAppendFormat(&line, "%*s  ", i < text_columns ? -width : width,
                            Printable(row[i]));
    }
    absl::StrAppend(&text, absl::StripTrailingAsciiWhitespace(line), "\n");
  }
  return text;
}

}  // namespace prefetchd
