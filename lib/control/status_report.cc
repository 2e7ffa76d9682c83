#include "control/status_report.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "cli/text_layout.h"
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

constexpr const char* kReplace = "replace the SSD";

void AddSsdProblems(const Json& ssd, std::vector<Problem>& problems) {
  if (ssd.at("failed").get<bool>()) {
    problems.push_back({"the SSD has failed, and takes no writes", kReplace});
  }
  for (const Json& warning : Optional(ssd, "/drive/warnings")) {
    problems.push_back({"the SSD warns that " + warning.get<std::string>(),
                        "replace or cool it; writeback is off meanwhile"});
  }
  if (Optional(ssd, "/drive/percent_used") >= 100) {
    problems.push_back({"the SSD is past its rated endurance", kReplace});
  }
  if (Number(ssd, "lost_bytes") > 0) {
    problems.push_back(
        {Size(ssd, "lost_bytes") + " of dirty data cannot be read from the SSD",
         "try 'prefetchctl flush'; 'prefetchctl abandon' gives it up"});
  }
  if (Number(ssd, "stuck_bytes") > 0) {
    problems.push_back(
        {"the disk refuses " + Size(ssd, "stuck_bytes") + " of dirty data",
         "mend the disk; 'prefetchctl abandon' gives the data up"});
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

std::vector<Problem> FindProblems(const Json& stats) {
  std::vector<Problem> problems;
  if (const Json error = Optional(stats, "/disk_error"); error.is_string()) {
    problems.push_back({"reads that miss the cache fail, and dirty data waits",
                        error.get<std::string>()});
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
  if (Number(stats.at("disk"), "errors") > 0) {
    problems.push_back(
        {"operations failed on the disk: " + Count(stats.at("disk"), "errors"),
         "see the kernel's log"});
  }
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
  if (ssd.is_null()) return Line("SSD", "none");
  const Json drive = Optional(ssd, "/drive");
  return absl::StrCat(
      Line("SSD", Text(ssd, "path")), Line("Cached", Usage(ssd)),
      Line("Dirty", absl::StrCat(Size(stats, "dirty_bytes"), " of at most ",
                                 Size(ssd, "dirty_limit_bytes"))),
      Line("Today", absl::StrCat(Size(ssd, "written_today_bytes"), " written, ",
                                 Number(ssd, "write_budget_bytes") > 0
                                     ? "of a budget of " +
                                           Size(ssd, "write_budget_bytes")
                                     : "with no budget")),
      drive.is_null() ? "" : DriveLines(drive));
}

std::string Report(const Json& stats) {
  const std::vector<Problem> problems = FindProblems(stats);
  std::string device = Text(stats, "endpoint");
  if (!Optional(stats, "/link").is_null()) {
    device = absl::StrCat(Text(stats, "link"), " -> ", device);
  }
  const Json& disk = stats.at("disk");
  std::string report = absl::StrCat(
      Text(stats, "name"), ": ",
      problems.empty() ? "healthy" : "needs attention", ", up ",
      stats_fields::Uptime(stats), "\n",
      Line("Device", absl::StrCat(device, " (", Text(stats, "protocol"), "), ",
                                  Size(stats, "size_bytes"))),
      Line("Mode", Text(stats, "mode")),
      Line("Hits", Number(stats, "reads") > 0
                       ? absl::StrCat(Share(Number(stats, "read_hits"),
                                            Number(stats, "reads")),
                                      " of ", Count(stats, "reads"), " reads")
                       : "no reads yet"),
      Line("Disk", Text(disk, "path") + (disk.at("emulated").get<bool>()
                                             ? ", as an emulated hard disk"
                                             : "")),
      Line("DRAM", Usage(stats.at("dram"))), SsdLines(stats));
  for (const Problem& problem : problems) {
    report += Line("Warning", Printable(problem.what) + ": " + problem.remedy);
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
