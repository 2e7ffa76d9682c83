#ifndef PREFETCHD_TRACE_FORMATS_RECORDING_H_
#define PREFETCHD_TRACE_FORMATS_RECORDING_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"
#include "trace/trace_request.h"

namespace prefetchd {

// The lines of a file that `prefetchctl record` writes; see docs/traces.md.
// Users keep these files, so every version that was ever written stays
// readable.

std::string RecordingHeader();

// Whether `text` is what remains of a recording that is cut before its version.
bool IsStartOfRecording(absl::string_view text);

void AppendRecordedRequest(const TraceRequest& request, std::string& out);

// Says that `count` requests are missing at this point.
void AppendRecordingGap(uint64_t count, std::string& out);

// Tells a whole recording from one that was cut off.
std::string RecordingTrailer();

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_FORMATS_RECORDING_H_
