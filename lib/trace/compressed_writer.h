#ifndef PREFETCHD_TRACE_COMPRESSED_WRITER_H_
#define PREFETCHD_TRACE_COMPRESSED_WRITER_H_

#include <cstdint>
#include <memory>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "os/output_file.h"

namespace prefetchd {

enum class Compression : uint8_t { kNone, kGzip, kZstd };

// By the ending ".gz" or ".zst", in any letter case.
Compression CompressionOfName(absl::string_view path);

// Writes text to a file as one archive, which can be unpacked up to the last
// Flush even if it is never finished. Calls block. After a failure, stop.
class CompressedWriter {
 public:
  // `out` outlives the writer.
  static std::unique_ptr<CompressedWriter> Create(Compression compression,
                                                  OutputFile& out);

  virtual ~CompressedWriter() = default;

  absl::Status Write(absl::string_view text);

  // Hands the file all that has been written. It costs a few bytes of the
  // archive, and none if there is nothing new.
  absl::Status Flush();

  // Flushes, and closes the archive.
  absl::Status Finish() { return Encode("", Then::kFinish); }

 protected:
  enum class Then : uint8_t { kGoOn, kFlush, kFinish };

  virtual absl::Status Encode(absl::string_view text, Then then) = 0;

 private:
  bool has_unflushed_ = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TRACE_COMPRESSED_WRITER_H_
