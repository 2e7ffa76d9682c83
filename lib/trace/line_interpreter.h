#ifndef PREFETCHD_TRACE_LINE_INTERPRETER_H_
#define PREFETCHD_TRACE_LINE_INTERPRETER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "trace/fields.h"
#include "trace/formats/format.h"

namespace prefetchd {

// How a file is written.
struct Dialect {
  TraceFormat format;
  ParserOptions options;
};

struct NumberedLine {
  uint64_t number = 0;
  std::string text;
};

// Reads the lines of a file in one dialect, and passes over what people and
// spreadsheets put around the requests: blank lines, comments, titles and
// headers.
class LineInterpreter {
 public:
  // `sample` is the start of the file.
  LineInterpreter(const Dialect& dialect, std::span<const NumberedLine> sample);

  // Fails as LineParser::Parse does.
  absl::StatusOr<LineKind> Interpret(absl::string_view line,
                                     RawRequest& request);

  const LineParser& parser() const { return *parser_; }

  std::vector<std::string> Warnings() const;

 private:
  const char separator_;
  const std::unique_ptr<LineParser> parser_;
  Fields fields_;
  bool has_begun_ = false;  // A request has been read.
  std::vector<std::string> headings_;
  std::vector<std::string> warnings_;
};

// Whether a line is empty or a comment, in any dialect.
bool IsBlankLine(absl::string_view line);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_LINE_INTERPRETER_H_
