#ifndef PREFETCHD_OS_OUTPUT_FILE_H_
#define PREFETCHD_OS_OUTPUT_FILE_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "os/unique_fd.h"

namespace prefetchd {

// A file that a command writes for its user. It gets its name only when it is
// published, so a failure leaves nothing behind and harms no older file. Calls
// block.
class OutputFile {
 public:
  // "-" is standard output. Refuses a path that exists, unless `replace` is set
  // and it is a regular file.
  static absl::StatusOr<std::unique_ptr<OutputFile>> Create(
      const std::string& path, bool replace);

  // For Create.
  OutputFile(std::string path, bool replace);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  absl::Status Write(absl::string_view text);

  // Durable, name and all. Writing may go on afterwards.
  absl::Status Publish();

 private:
  absl::Status Open();

  const std::string path_;
  const bool replace_;
  UniqueFd fd_;
  std::string draft_;  // Its name until it is published.
};

// Creates or replaces a small file, and its folder, atomically and durably.
absl::Status ReplaceFile(const std::string& path, absl::string_view content);

// Durably. It need not exist.
absl::Status RemoveFile(const std::string& path);

}  // namespace prefetchd

#endif  // PREFETCHD_OS_OUTPUT_FILE_H_
