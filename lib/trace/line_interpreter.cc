#include "trace/line_interpreter.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

constexpr size_t kMaxHeadings = 32;

constexpr const char* kAnySeparator = " \t,;|\"";

absl::string_view FirstWord(absl::string_view line) {
  line = Trim(line);
  line.remove_prefix(
      std::min(line.find_first_not_of(kAnySeparator), line.size()));
  return line.substr(0, line.find_first_of(kAnySeparator));
}

// A request is mostly numbers even when it is damaged, or has other separators
// than the lines after it.
bool LooksLikeHeading(absl::string_view line) {
  size_t words = 0;
  size_t numbers = 0;
  for (const absl::string_view word : absl::StrSplit(
           line, absl::ByAnyChar(kAnySeparator), absl::SkipEmpty())) {
    if (LooksLikeNumber(Trim(word))) ++numbers;
    ++words;
  }
  return 2 * numbers < words ||
         (numbers < 3 && !LooksLikeNumber(FirstWord(line)));
}

// "#DIV/0!", "#N/A", or the "#####" of a column that is too narrow.
bool IsSpreadsheetError(absl::string_view word) {
  return absl::EndsWith(word, "!") || absl::EndsWith(word, "?") ||
         absl::StartsWith(word, "#N/") || absl::EndsWith(word, "###");
}

}  // namespace

LineInterpreter::LineInterpreter(const Dialect& dialect,
                                 std::span<const NumberedLine> sample)
    : separator_(dialect.options.separator),
      parser_(dialect.format.make_parser(dialect.options)) {
  for (const NumberedLine& line : sample) {
    SplitFields(line.text, separator_, fields_);
    if (!fields_.empty()) parser_->Preview(fields_);
  }
  parser_->EndPreview();
}

absl::StatusOr<LineKind> LineInterpreter::Interpret(absl::string_view line,
                                                    RawRequest& request) {
  SplitFields(line, separator_, fields_);
  if (fields_.empty()) return LineKind::kIgnored;
  request = {};
  absl::StatusOr<LineKind> kind = parser_->Parse(fields_, request);
  if (kind.ok()) has_begun_ |= *kind == LineKind::kRequest;
  if (!absl::IsInvalidArgument(kind.status()) || !LooksLikeHeading(line)) {
    return kind;
  }

  // Files that are joined repeat their headings.
  const std::string heading = absl::StrJoin(fields_, " ");
  if (std::ranges::count(headings_, heading) > 0) return LineKind::kIgnored;
  if (has_begun_ || headings_.size() == kMaxHeadings) return kind;
  headings_.push_back(heading);
  if (LooksLikeNumber(FirstWord(line))) {
    warnings_.push_back(absl::StrCat(Quoted(line), " was taken for a title"));
  }
  return parser_->TakeHeading(fields_);
}

std::vector<std::string> LineInterpreter::Warnings() const {
  std::vector<std::string> warnings = warnings_;
  std::ranges::copy(parser_->Warnings(), std::back_inserter(warnings));
  return warnings;
}

bool IsBlankLine(absl::string_view line) {
  if (!line.empty() && absl::ascii_isdigit(line.front())) return false;
  const absl::string_view word = FirstWord(line);
  return word.empty() || (word.front() == '#' && (!IsSpreadsheetError(word) ||
                                                  LooksLikeHeading(line)));
}

}  // namespace prefetchd
