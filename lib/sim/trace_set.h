#ifndef PREFETCHD_SIM_TRACE_SET_H_
#define PREFETCHD_SIM_TRACE_SET_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "trace/request_spool.h"
#include "trace/trace_reader.h"

namespace prefetchd {

inline constexpr size_t kMaxClients = 64;

// The traces of several clients of one volume. They share no data: with n
// clients, disk d of client c takes place d * n + c in the address space, in
// steps of kDiskSpacing. One client's trace is left as it is.
class TraceSet {
 public:
  static absl::StatusOr<TraceSet> Open(std::span<const std::string> paths,
                                       const TraceOptions& options);

  size_t size() const { return sources_.size(); }

  // As TraceReader::Read.
  absl::Status Read(size_t client, std::vector<TraceRequest>& batch);

  // To read the traces more than once, call this before the first Read. Then
  // Rewind whenever all have been read to their end. Every pass gives the same
  // requests, also from a pipe, or from a file that is still growing.
  absl::Status PrepareToRewind();
  absl::Status Rewind();

  // The mean of all. Nothing if any is a pipe, in the first pass.
  std::optional<double> progress() const;

  // Of all together. With several, each warning starts with its trace's name.
  TraceSummary Summary() const;

 private:
  struct Source {
    std::string path;
    std::unique_ptr<TraceReader> reader;  // Null once the spool has all.
    std::optional<RequestSpool> spool;    // For a pipe.
    std::optional<TraceSummary> whole;    // After the first pass.
    uint64_t requests = 0;                // Of this pass, after the first.

    absl::Status Read(std::vector<TraceRequest>& batch);
    TraceSummary Summary() const { return whole ? *whole : reader->Summary(); }
  };

  ByteRange Place(size_t client, ByteRange range) const;

  TraceOptions options_;
  std::vector<Source> sources_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_TRACE_SET_H_
