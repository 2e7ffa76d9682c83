#ifndef PREFETCHD_TRACE_BYTE_SOURCE_H_
#define PREFETCHD_TRACE_BYTE_SOURCE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "os/unique_fd.h"

namespace prefetchd {

// Bytes that are read once, a chunk at a time: a file, or a decoder on top of
// another source. Every chunk but the last is full, so the first shows any
// signature whole. What came before a failure is handed out before it. A
// decoder whose input is cut off fails with kOutOfRange.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Empty at the end. It is valid until the next call.
  absl::StatusOr<absl::string_view> Next();

  // What Next will return.
  absl::StatusOr<absl::string_view> Peek();

 protected:
  // Returns how much of `out` it has filled, which is 0 only at the end.
  virtual absl::StatusOr<size_t> Fill(std::span<char> out) = 0;

 private:
  static constexpr size_t kChunkSize = size_t{64} * 1024;

  std::vector<char> chunk_ = std::vector<char>(kChunkSize);
  size_t waiting_ = 0;  // The length of a chunk that has only been peeked at.
  bool ended_ = false;
  absl::Status failure_;
};

class FileSource final : public ByteSource {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<FileSource>> Open(
      const std::string& path);

  FileSource(UniqueFd fd, uint64_t size);

  // How much has been read, from 0 to 1. Nothing for a pipe.
  std::optional<double> progress() const;

 protected:
  absl::StatusOr<size_t> Fill(std::span<char> out) override;

 private:
  const UniqueFd fd_;
  const uint64_t size_;  // 0 if it is not known.
  uint64_t position_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_BYTE_SOURCE_H_
