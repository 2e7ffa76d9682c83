#ifndef PREFETCHD_TESTS_TRACE_TRACE_TEXT_H_
#define PREFETCHD_TESTS_TRACE_TRACE_TEXT_H_

#include <ostream>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "support/scratch_folder.h"
#include "support/testing.h"
#include "trace/trace_reader.h"

namespace prefetchd {

inline void PrintTo(const TraceRequest& request, std::ostream* out) {
  *out << OpName(request.op) << ' ' << testing::PrintToString(request.range)
       << " at " << request.time.count() << " ns";
}

struct WholeTrace {
  std::vector<TraceRequest> requests;
  TraceSummary summary;
};

// Reads a file that has this content.
inline absl::StatusOr<WholeTrace> ReadText(const std::string& content,
                                           const TraceOptions& options = {}) {
  const ScratchFolder folder;
  ASSIGN_OR_RETURN(
      const std::unique_ptr<TraceReader> reader,
      TraceReader::Open(folder.AddFile("trace", content), options));
  WholeTrace trace;
  std::vector<TraceRequest> batch;
  do {
    RETURN_IF_ERROR(reader->Read(batch));
    trace.requests.insert(trace.requests.end(), batch.begin(), batch.end());
  } while (!batch.empty());
  trace.summary = reader->Summary();
  return trace;
}

// The warnings, a line each, or the error.
inline std::string WarningsOf(const std::string& content,
                              const TraceOptions& options = {}) {
  const absl::StatusOr<WholeTrace> trace = ReadText(content, options);
  return trace.ok() ? absl::StrJoin(trace->summary.warnings, "\n")
                    : trace.status().ToString();
}

// None, and a failed test, if it cannot be read.
inline std::vector<TraceRequest> RequestsIn(const std::string& content,
                                            const TraceOptions& options = {}) {
  const absl::StatusOr<WholeTrace> trace = ReadText(content, options);
  EXPECT_OK(trace) << content.substr(0, 200);
  return trace.ok() ? trace->requests : std::vector<TraceRequest>();
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_TRACE_TRACE_TEXT_H_
