#ifndef PREFETCHD_DAEMON_START_CHECK_H_
#define PREFETCHD_DAEMON_START_CHECK_H_

#include "absl/status/status.h"
#include "daemon/config.h"

namespace prefetchd {

// For --check: goes through a start as far as its first write, and fails where
// that would. It changes nothing, and waits for no device. What the volume's
// own running daemon holds counts as free. Call it on the main thread, in place
// of RunDaemon.
absl::Status CheckStart(const Config& config);

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_START_CHECK_H_
