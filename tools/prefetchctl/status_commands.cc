// list and status.

#include <string>
#include <vector>

#include "base/status_macros.h"
#include "cli/text_layout.h"
#include "control/control_client.h"
#include "control/protocol.h"
#include "control/stats_fields.h"
#include "control/status_report.h"
#include "frontend/ublk/ublk_server.h"
#include "tools/prefetchctl/commands.h"
#include "tools/prefetchctl/shared_flags.h"
#include "tools/prefetchctl/volumes.h"

namespace prefetchd {

namespace {

using stats_fields::Json;
using stats_fields::Optional;

// Every volume has every key.
Json Describe(const KnownVolume& volume) {
  const VolumeConfig& config = volume.config;
  Json entry = {
      {"name", config.name},
      {"state", volume.is_running() ? "no answer" : "stopped"},
      {"device", nullptr},
      {"mode", nullptr},
      {"detached", nullptr},
      {"size_bytes", nullptr},
      {"dirty_bytes", nullptr},
      {"backing", TextOrNull(config.Get("backing"))},
      {"cache", TextOrNull(config.Get("cache"))},
      {"flag_file", TextOrNull(config.exists() ? config.path() : "")}};
  if (!volume.is_running()) return entry;
  const Json stats = volume.AskForStats().value_or(Json());
  const absl::StatusOr<std::vector<Problem>> problems = ProblemsIn(stats);
  if (!problems.ok()) return entry;

  const Json link = Optional(stats, "/link");
  entry.update(
      {{"state", problems->empty() ? "healthy" : "degraded"},
       {"device", link.is_null() ? Optional(stats, "/endpoint") : link},
       {"mode", Optional(stats, "/mode")},
       {"detached", stats_fields::IsDetached(stats)},
       {"size_bytes", Optional(stats, "/size_bytes")},
       {"dirty_bytes", Optional(stats, "/dirty_bytes")},
       {"backing", Optional(stats, "/disk/path")},
       {"cache", Optional(stats, "/ssd/path")}});
  return entry;
}

std::string Cell(const Json& value) {
  if (value.is_number_unsigned()) {
    return FormatSize(Bytes(value.get<uint64_t>()));
  }
  return value.is_string() ? value.get<std::string>() : "-";
}

absl::Status RunList() {
  Json volumes = Json::array();
  std::vector<std::vector<std::string>> rows = {
      {"NAME", "STATE", "MODE", "SIZE", "DIRTY", "DEVICE"}};
  for (const KnownVolume& volume : KnownVolumes()) {
    Json entry = Describe(volume);
    volumes.push_back(entry);
    if (entry["detached"] == true) entry["mode"] = "detached";
    std::vector<std::string>& row = rows.emplace_back();
    for (const char* key :
         {"name", "state", "mode", "size_bytes", "dirty_bytes", "device"}) {
      row.push_back(Cell(entry[key]));
    }
  }
  Json leftovers = Json::array();
  for (const LeftoverUblkDevice& left : LeftoverUblkDevices()) {
    const Json name = TextOrNull(left.name);
    leftovers.push_back({{"name", name}, {"device", left.device}});
    rows.push_back({Cell(name), "leftover", "-", "-", "-", left.device});
  }
  PrintResult({{"volumes", volumes}, {"leftovers", leftovers}},
              rows.size() == 1
                  ? "There is no volume; 'prefetchctl setup' makes one.\n"
                  : InColumns(rows, rows.front().size()));
  return absl::OkStatus();
}

absl::Status RunStatus() {
  ASSIGN_OR_RETURN(const std::string socket, ControlPath());
  ASSIGN_OR_RETURN(Json stats, CallDaemon(socket, "stats"));
  ASSIGN_OR_RETURN(const std::string report, StatusReport(stats));
  ASSIGN_OR_RETURN(const std::vector<Problem> problems, ProblemsIn(stats));
  stats["healthy"] = problems.empty();
  stats["problems"] = Json::array();
  for (const Problem& problem : problems) {
    stats["problems"].push_back(
        {{"what", problem.what}, {"remedy", problem.remedy}});
  }
  PrintResult(stats, report);
  return absl::OkStatus();
}

}  // namespace

Command ListCommand() {
  return {"prefetchctl list [--json]",
          "Lists the volumes that are configured or running.",
          {{"json"}},
          RunList};
}

Command StatusCommand() {
  return {"prefetchctl status [--json] [--name=NAME | --control=SOCKET]",
          "Shows a volume's devices, their health, and what needs attention.",
          WithVolumeFlags(), RunStatus};
}

}  // namespace prefetchd
