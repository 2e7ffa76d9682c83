#ifndef PREFETCHD_TRACE_IOLOG_WRITER_H_
#define PREFETCHD_TRACE_IOLOG_WRITER_H_

#include "absl/status/statusor.h"
#include "base/units.h"
#include "os/output_file.h"
#include "trace/trace_reader.h"

namespace prefetchd {

// Writes the rest of `trace` as a fio iolog of version 3, for one file called
// "volume". Several disks are packed side by side, and a zeroing becomes
// writes. Returns how large a device the log needs.
absl::StatusOr<Bytes> WriteIolog(TraceReader& trace, OutputFile& out);

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_IOLOG_WRITER_H_
