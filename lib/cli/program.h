#ifndef PREFETCHD_CLI_PROGRAM_H_
#define PREFETCHD_CLI_PROGRAM_H_

#include <functional>
#include <span>
#include <string>

#include "absl/status/status.h"

namespace prefetchd {

// The body of a main function. Sends the log to standard error, a line for each
// message, and calls `run` with the arguments after the program's name. A
// failure is printed as one line, and gives exit status 1.
int RunProgram(
    const char* name, int argc, char** argv,
    const std::function<absl::Status(std::span<const std::string>)>& run);

// From now until RunProgram returns, nothing that logs waits for the log's
// reader, which may itself be waiting for this process. It starts the process's
// first thread, so call it after all that threads should inherit.
void LogInBackground();

}  // namespace prefetchd

#endif  // PREFETCHD_CLI_PROGRAM_H_
