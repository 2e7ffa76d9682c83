#include "trace/iolog_writer.h"

#include <algorithm>
#include <chrono>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "trace/request_spool.h"

namespace prefetchd {

namespace {

// Where a disk goes is known only at the end of the trace, which may be a pipe.
absl::StatusOr<RequestSpool> Spool(TraceReader& trace) {
  ASSIGN_OR_RETURN(RequestSpool spool, RequestSpool::Create());
  std::vector<TraceRequest> batch;
  do {
    RETURN_IF_ERROR(trace.Read(batch));
    RETURN_IF_ERROR(spool.Append(batch));
  } while (!batch.empty());
  RETURN_IF_ERROR(spool.Rewind());
  return spool;
}

// fio ignores the gap after a time of 0, so the log starts at 1.
int64_t Stamp(Duration time) { return time / std::chrono::microseconds(1) + 1; }

void AppendLines(const TraceRequest& request, std::string& out) {
  const char* action = "write";
  if (request.op == Op::kRead) action = "read";
  if (request.op == Op::kFlush) action = "sync";
  if (request.op == Op::kDiscard) action = "trim";
  // fio keeps a length in 32 bits, and has a buffer for the longest write.
  const Bytes most = request.op == Op::kDiscard ? GiB(1) : kMaxTraceRequest;
  ByteRange rest = request.range;
  do {
    const Bytes length = std::min(rest.size(), most);
    absl::StrAppend(&out, Stamp(request.time), " volume ", action, " ",
                    rest.begin.value(), " ", length.value(), "\n");
    rest.begin += length;
  } while (!rest.empty());
}

}  // namespace

absl::StatusOr<Bytes> WriteIolog(TraceReader& trace, OutputFile& out) {
  ASSIGN_OR_RETURN(RequestSpool spool, Spool(trace));
  const TraceSummary summary = trace.Summary();
  std::vector<Bytes> starts;
  Bytes size;
  for (const TraceDisk& disk : summary.disks) {
    starts.push_back(size);
    size += disk.range.size().RoundUp(MiB(1));
  }

  std::string text = "fio version 3 iolog\n0 volume add\n0 volume open\n";
  std::vector<TraceRequest> batch;
  do {
    RETURN_IF_ERROR(spool.Read(batch));
    for (TraceRequest& request : batch) {
      const size_t disk =
          starts.size() > 1 ? request.range.begin / kDiskSpacing : 0;
      request.range = ByteRange::At(
          request.range.begin - kDiskSpacing * disk + starts[disk],
          request.range.size());
      AppendLines(request, text);
    }
    RETURN_IF_ERROR(out.Write(text));
    text.clear();
  } while (!batch.empty());
  absl::StrAppend(&text, Stamp(summary.span), " volume close\n");
  RETURN_IF_ERROR(out.Write(text));
  return size;
}

}  // namespace prefetchd
