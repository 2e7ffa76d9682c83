#ifndef PREFETCHD_TRACE_REQUEST_SPOOL_H_
#define PREFETCHD_TRACE_REQUEST_SPOOL_H_

#include <cstdio>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "trace/trace_request.h"

namespace prefetchd {

// Keeps the requests of a pipe, which can be read only once. They go to a file
// without a name in $TMPDIR, or else /var/tmp. Append them all, and then Rewind
// and Read as often as needed.
class RequestSpool {
 public:
  static absl::StatusOr<RequestSpool> Create();

  absl::Status Append(std::span<const TraceRequest> batch);
  absl::Status Rewind();
  // As TraceReader::Read.
  absl::Status Read(std::vector<TraceRequest>& batch);

 private:
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  absl::Status Failure() const;  // From errno.

  std::string folder_;
  std::unique_ptr<std::FILE, Closer> file_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_REQUEST_SPOOL_H_
