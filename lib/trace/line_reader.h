#ifndef PREFETCHD_TRACE_LINE_READER_H_
#define PREFETCHD_TRACE_LINE_READER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "trace/byte_source.h"

namespace prefetchd {

inline constexpr size_t kMaxLineLength = 4096;  // In bytes of UTF-8.

// Cuts text into lines, which end in LF, CRLF or CR.
class LineReader {
 public:
  explicit LineReader(std::unique_ptr<ByteSource> source)
      : source_(std::move(source)) {}

  // False at the end. `line` is valid until the next call.
  absl::StatusOr<bool> Next(absl::string_view& line);

  // Of the line that was last returned, or that failed. The first is 1.
  uint64_t number() const { return number_; }

  // Whether the line that was last returned stops without a line end.
  bool is_unfinished() const { return is_unfinished_; }

  // After Next has failed: whether that is because the file is cut off, or has
  // nothing but zero bytes from there on, as a power loss leaves it. It may
  // read to the end.
  bool FailedAtCut();

 private:
  std::unique_ptr<ByteSource> source_;
  absl::string_view unread_;
  std::string pieces_;  // A line that spans chunks.
  bool after_return_ = false;
  bool is_unfinished_ = false;
  bool source_is_cut_ = false;
  uint64_t number_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_LINE_READER_H_
