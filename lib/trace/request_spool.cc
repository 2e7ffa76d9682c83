#include "trace/request_spool.h"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <type_traits>

#include "absl/strings/str_cat.h"

namespace prefetchd {

static_assert(std::is_trivially_copyable_v<TraceRequest>);

absl::StatusOr<RequestSpool> RequestSpool::Create() {
  RequestSpool spool;
  // /tmp is often in memory.
  const char* folder = secure_getenv("TMPDIR");
  spool.folder_ = folder != nullptr && *folder != '\0' ? folder : "/var/tmp";
  std::string path = spool.folder_ + "/prefetch-sim.XXXXXX";
  const int fd = mkstemp(path.data());
  if (fd < 0) return spool.Failure();
  unlink(path.c_str());
  spool.file_.reset(fdopen(fd, "w+"));
  if (spool.file_) return spool;
  absl::Status failure = spool.Failure();
  close(fd);
  return failure;
}

absl::Status RequestSpool::Append(std::span<const TraceRequest> batch) {
  if (batch.empty()) return absl::OkStatus();
  const size_t written = std::fwrite(batch.data(), sizeof(TraceRequest),
                                     batch.size(), file_.get());
  return written == batch.size() ? absl::OkStatus() : Failure();
}

absl::Status RequestSpool::Rewind() {
  return std::fseek(file_.get(), 0, SEEK_SET) == 0 ? absl::OkStatus()
                                                   : Failure();
}

absl::Status RequestSpool::Read(std::vector<TraceRequest>& batch) {
  constexpr size_t kBatchSize = 8192;
  batch.resize(std::feof(file_.get()) != 0 ? 0 : kBatchSize);
  if (batch.empty()) return absl::OkStatus();
  batch.resize(
      std::fread(batch.data(), sizeof(TraceRequest), kBatchSize, file_.get()));
  return std::ferror(file_.get()) == 0 ? absl::OkStatus() : Failure();
}

absl::Status RequestSpool::Failure() const {
  const int error = errno;
  return absl::ErrnoToStatus(
      error, absl::StrCat("cannot keep a copy of the trace in ", folder_,
                          " (set TMPDIR to another folder)"));
}

}  // namespace prefetchd
