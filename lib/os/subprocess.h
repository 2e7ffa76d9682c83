#ifndef PREFETCHD_OS_SUBPROCESS_H_
#define PREFETCHD_OS_SUBPROCESS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace prefetchd {

struct ProgramResult {
  bool succeeded = false;
  std::string output;  // Standard output and standard error together.
};

// Runs the program at the path `command[0]`, with no shell, and waits for it.
absl::StatusOr<ProgramResult> RunToEnd(std::vector<std::string> command);

}  // namespace prefetchd

#endif  // PREFETCHD_OS_SUBPROCESS_H_
