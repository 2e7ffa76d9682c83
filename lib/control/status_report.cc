#include "control/status_report.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "cli/text_layout.h"
#include "control/device_health.h"
#include "control/stats_fields.h"

namespace prefetchd {

namespace {

using stats_fields::Count;
using stats_fields::Json;
using stats_fields::Number;
using stats_fields::Optional;
using stats_fields::Share;
using stats_fields::Size;
using stats_fields::Text;

void AddSsdProblems(const Json& ssd, std::vector<Problem>& problems) {
  if (ssd.at("failed").get<bool>()) {
    problems.push_back(
        {"the SSD has failed, and takes no writes",
         "run 'prefetchctl flush' to save any dirty data; then reconnect the "
         "SSD and restart prefetchd, or replace the SSD"});
  }
  for (const Json& warning : Optional(ssd, "/drive/warnings")) {
    problems.push_back({"the SSD warns that " + warning.get<std::string>(),
                        "replace or cool it; writeback is off meanwhile"});
  }
  if (Optional(ssd, "/drive/percent_used") >= 100) {
    problems.push_back(
        {"the SSD is past its rated endurance", "replace the SSD"});
  }
  if (Number(ssd, "lost_bytes") > 0) {
    problems.push_back(
        {Size(ssd, "lost_bytes") + " of dirty data cannot be read from the SSD",
         "try 'prefetchctl flush', and then reconnect the SSD and restart "
         "prefetchd; only if both fail, 'prefetchctl abandon' gives the data "
         "up"});
  }
  if (Number(ssd, "stuck_bytes") > 0) {
    problems.push_back(
        {"the disk refuses " + Size(ssd, "stuck_bytes") + " of dirty data",
         "the data is safe on the SSD; mend or reconnect the disk and run "
         "'prefetchctl flush', or else restart prefetchd; only if the disk can "
         "never take it, 'prefetchctl abandon' gives the data up"});
  }
  if (Optional(ssd, "/slowing_writes") == true) {
    problems.push_back(
        {"writes are being slowed, since dirty data comes faster than the disk "
         "takes it",
         "raise dirty_limit if the load comes in bursts", /*is_fault=*/false});
  }
  if (Number(ssd, "checksum_errors") > 0) {
    problems.push_back({"blocks on the SSD failed their checksum: " +
                            Count(ssd, "checksum_errors"),
                        "replace the SSD if the count grows"});
  }
}

// `device` is the disk or the SSD, and `role` says which.
void AddStall(const Json& device, const char* role,
              std::vector<Problem>& problems) {
  if (Optional(device, "/stalled") != true) return;
  problems.push_back(
      {absl::StrCat(role, " has not answered a request for ",
                    stats_fields::Seconds(device, "longest_wait_seconds")),
       "see the kernel's log, and check the device and the path to it; "
       "requests wait, and go on when it answers"});
}

std::string Describe(const Json& array) {
  return absl::StrCat("the degraded array ", Text(array, "path"),
                      ", which lacks ", Count(array, "missing"), " of its ",
                      Count(array, "members"), " members");
}

std::string RemedyFor(const Json& array) {
  return array.at("rebuilding").get<bool>()
             ? "wait for its rebuild, which /proc/mdstat shows"
             : absl::StrCat("see 'mdadm --detail ", Text(array, "path"),
                            "', and add a member");
}

// Whether the SSD has, or may soon have, the only copy of some data.
bool DependsOnSsd(const Json& stats) {
  return Text(stats, "mode") == "writeback" || Number(stats, "dirty_bytes") > 0;
}

void AddArrayProblems(const Json& stats, std::vector<Problem>& problems) {
  for (const Json& array : Optional(stats, "/disk/degraded_arrays")) {
    problems.push_back({"the disk is on " + Describe(array), RemedyFor(array)});
  }
  if (!DependsOnSsd(stats)) return;
  for (const Json& array : Optional(stats, "/ssd/degraded_arrays")) {
    problems.push_back(
        {"the SSD, which has the only copy of dirty data, is on " +
             Describe(array),
         RemedyFor(array) +
             "; 'prefetchctl mode writethrough' is safer meanwhile"});
  }
}

void AddDiskErrors(const Json& disk, std::vector<Problem>& problems) {
  const auto add = [&](const char* key, const std::string& what,
                       const std::string& remedy) {
    if (Number(disk, key) > 0) {
      problems.push_back({absl::StrCat(what, ": ", Count(disk, key)), remedy});
    }
  };
  // An older daemon does not tell the kinds apart.
  if (!disk.contains("write_errors")) {
    add("errors", "operations failed on the disk", "see the kernel's log");
    return;
  }
  add("write_errors", "writes or flushes failed on the disk",
      "see the kernel's log, and mend the disk; this warning stays until "
      "prefetchd restarts");
  add("recent_errors", "reads or discards failed on the disk lately",
      absl::StrCat("see the kernel's log; this warning ends ",
                   kRecentErrorTime.count(), " minutes after the last one"));
}

// The reason ends in its remedy, if the daemon knows one.
Problem OfflineProblem(const std::string& reason) {
  const size_t end = reason.rfind("; ");
  return {reason.substr(0, end) +
              ". Whatever needs the disk fails, and dirty data is kept",
          end == std::string::npos
              ? "see the kernel's log; the daemon tries again every second"
              : reason.substr(end + 2)};
}

std::vector<Problem> FindProblems(const Json& stats) {
  std::vector<Problem> problems;
  if (Optional(stats, "/disk/offline") == true) {
    problems.push_back(
        OfflineProblem(Text(stats.at("disk"), "offline_reason")));
  }
  if (Optional(stats, "/ssd_missing") == true) {
    const Json reason = Optional(stats, "/ssd_missing_reason");
    problems.push_back(
        {absl::StrCat(
             "the SSD was missing at the start",
             reason.is_string() ? " (" + reason.get<std::string>() + ")" : "",
             ", so only DRAM caches"),
         "bring it back and restart, or replace it; format_blank makes a cache "
         "of a blank one at each start"});
  }
  if (!stats.at("ssd").is_null()) AddSsdProblems(stats.at("ssd"), problems);
  if (Optional(stats, "/disk/lost_writes") == true) {
    problems.push_back(
        {"the disk has failed a flush and may have lost writes, so every flush "
         "fails",
         "mend the disk, unmount, restart prefetchd and check the filesystem"});
  }
  if (const Json error = Optional(stats, "/state_error"); error.is_string()) {
    problems.push_back(
        {"the state folder is out of date (" + error.get<std::string>() + ")",
         "make it writable; writeback needs it, and so do "
         "writes once the SSD has failed"});
  }
  AddStall(stats.at("disk"), "the disk", problems);
  AddStall(stats.at("ssd"), "the SSD", problems);
  AddArrayProblems(stats, problems);
  AddDiskErrors(stats.at("disk"), problems);
  return problems;
}

std::string Line(const char* label, const std::string& text) {
  return Wrapped(absl::StrFormat("  %-13s", label), text);
}

std::string Usage(const Json& tier) {
  return absl::StrCat(Size(tier, "used_bytes"), " of ",
                      Size(tier, "capacity_bytes"), " used");
}

std::string DriveLines(const Json& drive) {
  const char* write_cache = "none";
  if (drive.at("has_write_cache").get<bool>()) {
    write_cache = drive.at("write_cache_enabled").get<bool>() ? "on" : "off";
  }
  return absl::StrCat(
      Line("Model", absl::StrCat(Text(drive, "model"), ", serial ",
                                 Text(drive, "serial"), ", firmware ",
                                 Text(drive, "firmware"))),
      Line("Write cache", write_cache),
      Line("Write size", drive.at("preferred_write_bytes").is_null()
                             ? "no preference"
                             : "prefers multiples of " +
                                   Size(drive, "preferred_write_bytes")),
      Line("Wear", absl::StrCat(Count(drive, "percent_used"), "% used, ",
                                Count(drive, "percent_spare"), "% spare, ",
                                Size(drive, "written_bytes"), " written, ",
                                Count(drive, "media_errors"), " media errors")),
      Line("Temperature", drive.at("celsius").is_null()
                              ? "not reported"
                              : absl::StrCat(Number(drive, "celsius"), " C")));
}

std::string SsdLines(const Json& stats) {
  const Json& ssd = stats.at("ssd");
  if (ssd.is_null()) {
    return Line("SSD",
                Optional(stats, "/ssd_missing") == true ? "missing" : "none");
  }
  std::string device = Text(ssd, "path");
  for (const Json& array : Optional(ssd, "/degraded_arrays")) {
    absl::StrAppend(&device, ", on ", Describe(array));
  }
  const std::string limit =
      Number(ssd, "write_budget_bytes") > 0
          ? "the daily limit is " + Size(ssd, "write_budget_bytes")
          : "there is no daily limit";
  const Json drive = Optional(ssd, "/drive");
  return absl::StrCat(
      Line("SSD", device), Line("SSD space", Usage(ssd)),
      Line("SSD writes", absl::StrCat(Size(ssd, "written_today_bytes"),
                                      " since midnight UTC; ", limit)),
      Line("Dirty", Number(stats, "dirty_bytes") > 0
                        ? absl::StrCat(Size(stats, "dirty_bytes"),
                                       " is not on the disk yet; the limit is ",
                                       Size(ssd, "dirty_limit_bytes"))
                        : "nothing: no data waits for the disk"),
      drive.is_null() ? "" : DriveLines(drive));
}

std::string DiskLines(const Json& disk) {
  std::string line =
      Line("Disk", Text(disk, "path") + (disk.at("emulated").get<bool>()
                                             ? ", as an emulated hard disk"
                                             : ""));
  if (Number(disk, "errors") == 0) return line;
  return line + Line("Disk errors", Count(disk, "errors") + " since the start");
}

std::string ModeOf(const Json& stats) {
  if (!stats_fields::IsDetached(stats)) return Text(stats, "mode");
  return "passthrough, since the cache is detached. The disk has all the data, "
         "and can be used alone once prefetchd has stopped";
}

std::string Report(const Json& stats) {
  const std::vector<Problem> problems = FindProblems(stats);
  std::string device = Text(stats, "endpoint");
  if (!Optional(stats, "/link").is_null()) {
    device = absl::StrCat(Text(stats, "link"), " -> ", device);
  }
  std::string report = absl::StrCat(
      Text(stats, "name"), ": ",
      problems.empty() ? "healthy" : "needs attention",
      stats_fields::IsDetached(stats) ? ", detached" : "", ", up ",
      stats_fields::Uptime(stats), "\n",
      Line("Device", absl::StrCat(device, " (", Text(stats, "protocol"), "), ",
                                  Size(stats, "size_bytes"))),
      Line("Mode", ModeOf(stats)),
      Line("Hits", Number(stats, "reads") > 0
                       ? absl::StrCat(Share(Number(stats, "read_hits"),
                                            Number(stats, "reads")),
                                      " of ", Count(stats, "reads"),
                                      " reads came from DRAM or the SSD")
                       : "no reads yet"),
      DiskLines(stats.at("disk")), Line("DRAM", Usage(stats.at("dram"))),
      SsdLines(stats));
  for (const Problem& problem : problems) {
    report += Line("Warning", Printable(problem.what)) +
              Line("Remedy", problem.remedy);
  }
  return problems.empty() ? report + Line("Warnings", "none") : report;
}

}  // namespace

absl::StatusOr<std::vector<Problem>> ProblemsIn(const Json& stats) {
  return stats_fields::Checked([&] { return FindProblems(stats); });
}

absl::StatusOr<std::string> StatusReport(const Json& stats) {
  return stats_fields::Checked([&] { return Report(stats); });
}

}  // namespace prefetchd
