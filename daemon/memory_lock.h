#ifndef PREFETCHD_DAEMON_MEMORY_LOCK_H_
#define PREFETCHD_DAEMON_MEMORY_LOCK_H_

#include "absl/status/status.h"

namespace prefetchd {

// Keeps the process from ever waiting for its own pages: the program is read in
// now, and all other memory stays from its first use on. Call it before any
// thread is started, or that thread's whole stack is taken at once.
absl::Status LockMemory();

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_MEMORY_LOCK_H_
