#include "trace/detect.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/name_table.h"
#include "trace/formats/column_names.h"
#include "trace/numbers.h"

namespace prefetchd {

namespace {

constexpr std::array kSeparators = {',', ';', '|', kBlanks, '\t'};

struct Fit {
  Dialect dialect;
  size_t score = 0;
};

// A damaged line counts too, so that a file that has no other kind is still
// recognised, and its user is told of the damage.
size_t Score(const Dialect& dialect, std::span<const NumberedLine> sample) {
  LineInterpreter interpreter(dialect, sample);
  size_t score = 0;
  for (const NumberedLine& line : sample) {
    RawRequest request;
    const absl::StatusOr<LineKind> kind =
        interpreter.Interpret(line.text, request);
    // What a file says of itself outweighs what its lines look like, and a
    // format's own words say a little more than common ones.
    if (absl::IsUnimplemented(kind.status()) ||
        (kind.ok() && *kind == LineKind::kHeader)) {
      score += 2 * sample.size() + 1;
    }
    if (kind.ok() && *kind == LineKind::kColumnNames) {
      score += 2 * sample.size();
    }
    if (absl::IsDataLoss(kind.status())) ++score;
    if (!kind.ok() || *kind == LineKind::kIgnored) continue;
    const bool is_empty = *kind == LineKind::kRequest &&
                          request.op != Op::kFlush &&
                          request.length == Bytes(0);
    score += is_empty ? 1 : 2;
  }
  return score;
}

bool Occurs(char separator, std::span<const NumberedLine> sample) {
  return std::ranges::any_of(sample, [&](const NumberedLine& line) {
    return absl::StrContains(line.text, separator) ||
           (separator == kBlanks && absl::StrContains(line.text, '\t'));
  });
}

// Of separators that fit equally, the one that the file has most of gives the
// most useful message.
Fit BestFit(Dialect dialect, std::span<const NumberedLine> sample) {
  const char commonest = std::ranges::max(kSeparators, {}, [&](char separator) {
    return std::ranges::count(sample.back().text, separator);
  });
  dialect.options.separator = commonest;
  Fit best = {dialect, Score(dialect, sample)};
  for (const char separator : kSeparators) {
    if (separator == commonest || !Occurs(separator, sample)) continue;
    dialect.options.separator = separator;
    const size_t score = Score(dialect, sample);
    if (score > best.score) best = {dialect, score};
  }
  return best;
}

bool IsTable(const Fit& fit) {
  return absl::string_view(fit.dialect.format.name) == kTableFormat;
}

}  // namespace

absl::StatusOr<Dialect> DetectDialect(std::span<const NumberedLine> sample,
                                      const std::optional<TraceFormat>& format,
                                      ParserOptions options) {
  options.format_is_given = format.has_value();
  if (format) return BestFit({*format, options}, sample).dialect;

  std::vector<Fit> fits;
  for (const TraceFormat& candidate : TraceFormats()) {
    fits.push_back(BestFit({candidate, options}, sample));
  }
  std::ranges::sort(fits, [](const Fit& a, const Fit& b) {
    if (a.score != b.score) return a.score > b.score;
    if (IsTable(a) != IsTable(b)) return IsTable(b);
    return absl::string_view(a.dialect.format.name) < b.dialect.format.name;
  });
  if (fits[0].score == 0) {
    // The first line may be a header, which says less.
    const NumberedLine& line = sample[std::min<size_t>(1, sample.size() - 1)];
    return absl::InvalidArgumentError(
        absl::StrCat("line ", line.number, ": ", Quoted(line.text),
                     " is in no known format; name its columns with "
                     "--trace_columns, or to see what is wrong, give "
                     "--format as one of ",
                     JoinNames(TraceFormats())));
  }
  if (fits[0].score == fits[1].score && !IsTable(fits[1])) {
    return absl::InvalidArgumentError(
        absl::StrCat("line ", sample.front().number, ": the format could be ",
                     fits[0].dialect.format.name, " or ",
                     fits[1].dialect.format.name, "; say which with --format"));
  }
  return fits[0].dialect;
}

std::optional<std::string> HeaderInComment(absl::string_view comment,
                                           absl::string_view first_line) {
  const size_t mark = comment.find('#');
  if (mark == absl::string_view::npos) return std::nullopt;
  std::string text(comment);
  text.erase(mark, 1);
  Fields names;
  Fields values;
  for (const char separator : kSeparators) {
    SplitFields(text, separator, names);
    SplitFields(first_line, separator, values);
    const std::vector<NamedColumn> header = ReadHeader(names);
    if (header.size() == values.size() && NamesExtent(header) &&
        FindRole(header, Role::kOp) && !NamesExtent(ReadHeader(values))) {
      return text;
    }
  }
  return std::nullopt;
}

}  // namespace prefetchd
