#include "daemon/stop_jobs.h"

#include <systemd/sd-bus.h>
#include <systemd/sd-login.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "base/status_macros.h"
#include "daemon/supervisor.h"
#include "glog/logging.h"

namespace prefetchd {

namespace {

// Where systemctl reaches systemd. A shutdown stops the system bus early.
constexpr const char* kSystemdAddress = "unix:path=/run/systemd/private";

absl::Status Checked(int result) {
  return absl::ErrnoToStatus(result < 0 ? -result : 0,
                             "cannot list systemd's jobs");
}

absl::StatusOr<std::vector<SystemdJob>> ReadJobs(sd_bus_message* reply) {
  RETURN_IF_ERROR(
      Checked(sd_bus_message_enter_container(reply, 'a', "(usssoo)")));
  std::vector<SystemdJob> jobs;
  while (true) {
    uint32_t id = 0;
    const char* unit = nullptr;
    const char* state = nullptr;
    const int result = sd_bus_message_read(reply, "(usssoo)", &id, &unit,
                                           nullptr, &state, nullptr, nullptr);
    RETURN_IF_ERROR(Checked(result));
    if (result == 0) return jobs;
    jobs.push_back({.id = id,
                    .unit = unit,
                    .is_running = std::string_view(state) == "running"});
  }
}

absl::StatusOr<std::vector<SystemdJob>> ListJobs() {
  sd_bus* bus = nullptr;
  RETURN_IF_ERROR(Checked(sd_bus_new(&bus)));
  const std::unique_ptr<sd_bus, decltype(&sd_bus_close_unref)> close_bus(
      bus, sd_bus_close_unref);
  RETURN_IF_ERROR(Checked(sd_bus_set_address(bus, kSystemdAddress)));
  RETURN_IF_ERROR(Checked(sd_bus_start(bus)));

  sd_bus_message* reply = nullptr;
  RETURN_IF_ERROR(Checked(sd_bus_call_method(
      bus, "org.freedesktop.systemd1", "/org/freedesktop/systemd1",
      "org.freedesktop.systemd1.Manager", "ListJobs", nullptr, &reply, "")));
  const std::unique_ptr<sd_bus_message, decltype(&sd_bus_message_unref)>
      free_reply(reply, sd_bus_message_unref);
  return ReadJobs(reply);
}

// Empty if the process runs in none.
std::string OwnUnit() {
  char* name = nullptr;
  if (sd_pid_get_unit(0, &name) < 0) return "";
  const std::unique_ptr<char, decltype(&free)> free_name(name, free);
  return name;
}

}  // namespace

StopJobs::StopJobs(std::string own_unit) : own_unit_(std::move(own_unit)) {}

bool StopJobs::HaveSettled(std::vector<SystemdJob> jobs) {
  // systemd answers before it starts the jobs that have just become ready, so
  // one quiet list proves nothing.
  std::ranges::sort(jobs, {}, &SystemdJob::id);
  const bool unchanged = jobs == last_;
  last_ = std::move(jobs);
  return unchanged && std::ranges::all_of(last_, [this](const SystemdJob& job) {
           return WaitsForUs(job);
         });
}

// A device's job only waits for the device to go, and other volumes' daemons
// wait as this one does.
bool StopJobs::WaitsForUs(const SystemdJob& job) const {
  return !job.is_running || job.unit == own_unit_ ||
         job.unit == "prefetchd.service" ||
         job.unit.starts_with("prefetchd@") || job.unit.ends_with(".device");
}

std::function<std::optional<bool>()> WatchShutdown() {
  return [jobs = StopJobs(OwnUnit())]() mutable -> std::optional<bool> {
    if (!Supervisor::IsPresent()) return std::nullopt;
    absl::StatusOr<std::vector<SystemdJob>> listed = ListJobs();
    if (!listed.ok()) {
      LOG_FIRST_N(WARNING, 1) << listed.status().message();
      return std::nullopt;
    }
    return !jobs.HaveSettled(*std::move(listed));
  };
}

}  // namespace prefetchd
