#ifndef PREFETCHD_SIM_TRACE_SET_H_
#define PREFETCHD_SIM_TRACE_SET_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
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

  size_t size() const { return readers_.size(); }

  // As TraceReader::Read.
  absl::Status Read(size_t client, std::vector<TraceRequest>& batch);

  // The mean of all. Nothing if any is a pipe.
  std::optional<double> progress() const;

  // Of all together. With several, each warning starts with its trace's name.
  TraceSummary Summary() const;

 private:
  ByteRange Place(size_t client, ByteRange range) const;

  std::vector<std::unique_ptr<TraceReader>> readers_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_TRACE_SET_H_
