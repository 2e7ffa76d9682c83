#include "io/poll_policy.h"

#include <sched.h>

#include <array>
#include <chrono>
#include <thread>

namespace prefetchd {

namespace {

constexpr Duration kNap = std::chrono::microseconds(300);
constexpr int kWakeUpsPerPoll = 4;
constexpr Duration kLongestPoll = std::chrono::milliseconds(2);

}  // namespace

Duration MeasurePollLimit() {
  // Polling would keep the only processor from the client that it waits for.
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0 &&
      CPU_COUNT(&allowed) == 1) {
    return Duration(0);
  }

  const SystemClock clock;
  std::array<Duration, 15> delays{};
  for (Duration& delay : delays) {
    const Time due = clock.Now() + kNap;
    std::this_thread::sleep_until(due);
    delay = clock.Now() - due;
  }
  std::ranges::sort(delays);
  return std::min(delays[delays.size() / 2] * kWakeUpsPerPoll, kLongestPoll);
}

}  // namespace prefetchd
