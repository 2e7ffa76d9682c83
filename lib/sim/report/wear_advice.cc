#include <chrono>
#include <optional>
#include <string>
#include <variant>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "sim/daily_load.h"
#include "sim/report/advice.h"

namespace prefetchd {

namespace {

// What hard disks are rated for, in TB of transfers a year.
constexpr double kLowDiskRating = 180;
constexpr double kHighDiskRating = 550;
// What SSDs are commonly rated for, in drive writes a day.
constexpr double kLowSsdRating = 0.3;
constexpr double kHighSsdRating = 3;

std::string SizeOf(double bytes) {
  return FormatSize(Bytes(static_cast<uint64_t>(bytes)));
}

std::string Number(double value) {
  return value < 10 ? absl::StrFormat("%.2g", value)
                    : absl::StrFormat("%.0f", value);
}

// Ends a sentence about `value`, and warns unless every device can bear it.
void AddRated(Section& section, const std::string& text, double value,
              double low, double high, const char* ratings) {
  const char* place = "below";
  if (value > low) place = value > high ? "above" : "within";
  section.Add(
      absl::StrCat(
          text, " That is ", place, " the range of ", low, " to ", high,
          " that ", ratings,
          value > low && value <= high ? ", so check the rating." : "."),
      value > low ? Paragraph::Kind::kWarning : Paragraph::Kind::kText);
}

void RateSsd(Bytes size, const DailyLoad& load, Section& section) {
  const double drive_writes =
      load.ssd_writes / static_cast<double>(size.value());
  AddRated(section,
           absl::StrCat("The SSD is written ", SizeOf(load.ssd_writes),
                        " a day, or ", Number(drive_writes),
                        " drive writes a day if it has just ", FormatSize(size),
                        "."),
           drive_writes, kLowSsdRating, kHighSsdRating,
           "SSDs are commonly rated for");
  section.Add(absl::StrCat(
      "The rating is for the whole drive, of which the cache may be a part. "
      "One that is rated for 1 drive write a day bears this if it has at "
      "least ",
      SizeOf(load.ssd_writes), "."));
}

void RateDisk(const DiskSpec& disk, const DailyLoad& load,
              const DailyLoad& uncached, Section& section) {
  section.Add(absl::StrCat("The disk transfers ", SizeOf(load.disk_transfers),
                           " a day, against ", SizeOf(uncached.disk_transfers),
                           " with no cache."));
  if (std::holds_alternative<NetworkDiskSpec>(disk)) {
    section.Add("A network disk has no rating for that.");
    return;
  }
  const auto* array = std::get_if<ArraySpec>(&disk);
  const uint32_t drives = array != nullptr ? array->drives : 1;
  const double yearly = load.disk_transfers * 365 / 1e12 / drives;
  AddRated(section,
           absl::StrCat(
               "With the cache, that makes ", Number(yearly), " TB a year",
               drives > 1 ? absl::StrCat(" for each of its ", drives, " drives")
                          : "",
               "."),
           yearly, kLowDiskRating, kHighDiskRating, "hard disks are rated for");
}

void GiveTotals(const Study& study, const SimResult& chosen, Section& section) {
  section.Warn(absl::StrCat(
      study.setting.clients > 1 && !study.trace.has_times ? "A" : "The",
      study.trace.has_times ? " trace covers less than a minute"
                            : " trace has no times",
      ", so there are no rates for a day to set against the devices' "
      "ratings."));
  section.Add(absl::StrCat(
      "In all, the disk transfers ", FormatSize(DiskTransfers(chosen)),
      ", against ", FormatSize(DiskTransfers(study.uncached)), " with no cache",
      chosen.stats.ssd
          ? ", and the SSD is written " + FormatSize(SsdWrites(chosen))
          : "",
      "."));
}

}  // namespace

Section AdviseOnWear(const Study& study, const SimResult& chosen) {
  Section section = {"Wear"};
  const TraceProfile& trace = study.trace;
  const std::optional<DailyLoad> load = DailyLoadOf(trace, chosen);
  const std::optional<DailyLoad> uncached = DailyLoadOf(trace, study.uncached);
  if (!load || !uncached) {
    GiveTotals(study, chosen, section);
    return section;
  }
  if (chosen.config.ssd_size > Bytes(0)) {
    RateSsd(chosen.config.ssd_size, *load, section);
  }
  RateDisk(study.setting.disk, *load, *uncached, section);
  if (trace.summary.span < std::chrono::days(1)) {
    section.Warn(absl::StrCat("These rates are scaled up from ",
                              FormatDuration(trace.summary.span),
                              ", as if the load never let up and the cache "
                              "started empty that often."));
  }
  if (trace.shortest_span < trace.summary.span / 2) {
    section.Warn(absl::StrCat("One trace ends after ",
                              FormatDuration(trace.shortest_span), " of the ",
                              FormatDuration(trace.summary.span),
                              ", and its client counts as idle from then on."));
  }
  return section;
}

}  // namespace prefetchd
