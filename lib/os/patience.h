#ifndef PREFETCHD_OS_PATIENCE_H_
#define PREFETCHD_OS_PATIENCE_H_

#include <chrono>
#include <thread>

#include "absl/status/status.h"

namespace prefetchd {

// Calls `attempt`, which returns a StatusOr, until it gives anything but
// kAlreadyExists, for up to three seconds. The kernel releases the devices and
// sockets of a killed daemon only once its last I/O has ended.
template <typename Attempt>
auto OnceFree(const Attempt& attempt) {
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::seconds(3);
  while (true) {
    auto result = attempt();
    if (!absl::IsAlreadyExists(result.status()) ||
        std::chrono::steady_clock::now() > deadline) {
      return result;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

}  // namespace prefetchd

#endif  // PREFETCHD_OS_PATIENCE_H_
