#ifndef PREFETCHD_DAEMON_STOP_JOBS_H_
#define PREFETCHD_DAEMON_STOP_JOBS_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace prefetchd {

// An entry of `systemctl list-jobs`.
struct SystemdJob {
  uint32_t id = 0;
  std::string unit;
  bool is_running = false;  // Otherwise it waits for another job.

  bool operator==(const SystemdJob&) const = default;
};

// Tells when a shutdown has stopped all that it can stop before prefetchd.
// Until then something may still read a volume that nothing has open: LVM and
// LUKS read their headers as they are stopped.
class StopJobs {
 public:
  explicit StopJobs(std::string own_unit);

  // Give it the jobs again and again, until it returns true.
  bool HaveSettled(std::vector<SystemdJob> jobs);

 private:
  bool WaitsForUs(const SystemdJob& job) const;

  const std::string own_unit_;
  std::vector<SystemdJob> last_;
};

// Returns a function that asks systemd whether its jobs have yet to settle.
// That blocks, and gives nothing unless systemd has started the daemon and
// answers.
std::function<std::optional<bool>()> WatchShutdown();

}  // namespace prefetchd

#endif  // PREFETCHD_DAEMON_STOP_JOBS_H_
