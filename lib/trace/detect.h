#ifndef PREFETCHD_TRACE_DETECT_H_
#define PREFETCHD_TRACE_DETECT_H_

#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "trace/formats/format.h"
#include "trace/line_interpreter.h"

namespace prefetchd {

// Finds the dialect in which most of `sample`, the first lines of a file, makes
// sense. Fails if there is none, or if two formats fit equally well. With a
// `format`, it finds only the separator, and does not fail. The dialect has
// `options`, with that separator.
absl::StatusOr<Dialect> DetectDialect(std::span<const NumberedLine> sample,
                                      const std::optional<TraceFormat>& format,
                                      ParserOptions options);

// The header within a comment such as "# time op offset size", if it has a name
// for each field of `first_line`.
std::optional<std::string> HeaderInComment(absl::string_view comment,
                                           absl::string_view first_line);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_DETECT_H_
