#ifndef PREFETCHD_CONTROL_RECORD_STREAM_H_
#define PREFETCHD_CONTROL_RECORD_STREAM_H_

#include <cstdint>

#include "async/executor.h"
#include "async/task.h"
#include "net/socket_stream.h"
#include "volume/request_recorder.h"

namespace prefetchd {

// The control command "record" takes over its connection. After the usual line
// of JSON, whose result is {"stream_version": N}, come batches: a header, and
// that many RecordedRequests. They are binary so that the event loop has
// nothing to format, and never leave the machine. The client asks for the last
// batch by shutting down its sending side.

inline constexpr int kRecordStreamVersion = 1;

struct RecordBatchHeader {
  uint64_t lost = 0;  // After this batch's requests.
  uint32_t requests = 0;
  uint32_t is_last = 0;
};

// The daemon's side. There is one recording at a time.
Task<> StreamRecording(Executor& executor, RequestRecorder& recorder,
                       SocketStream& stream);

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_RECORD_STREAM_H_
