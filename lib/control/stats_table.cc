#include "control/stats_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "base/name_table.h"
#include "control/stats_fields.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

using stats_fields::Count;
using stats_fields::Number;
using stats_fields::Share;
using stats_fields::Size;
using stats_fields::Text;

std::string Row(const std::string& label, const std::vector<std::string>& cells,
                int width = 13) {
  std::string row = absl::StrFormat("%-13s", label);
  for (const std::string& cell : cells) {
    absl::StrAppendFormat(&row, " %*s", width - 1, cell);
  }
  absl::StripTrailingAsciiWhitespace(&row);
  return row + "\n";
}

std::string CountedPeriod(const Json& stats) {
  if (!stats.contains("seconds_since_reset")) return "";
  return absl::StrCat("Counts run from a reset ",
                      stats_fields::Seconds(stats, "seconds_since_reset"),
                      " ago; --total shows them from the start.\n");
}

std::string Heading(const Json& stats) {
  const Json& disk = stats.at("disk");
  return absl::StrCat(
      Text(stats, "name"), ": ", Text(stats, "endpoint"), " (",
      Text(stats, "protocol"), "), ", Size(stats, "size_bytes"), ", ",
      stats_fields::IsDetached(stats) ? "detached" : Text(stats, "mode"),
      ", up ", stats_fields::Uptime(stats), "\n",
      disk.at("emulated").get<bool>() ? "Emulated hard disk: " : "Disk: ",
      Text(disk, "path"), "\n", CountedPeriod(stats));
}

std::string Rates(const Json& stats, const Json& earlier) {
  const auto change = [&](const char* key) {
    return Number(stats, key) - Number(earlier, key);
  };
  // Time runs backwards if the daemon was restarted in between.
  if (earlier.is_null() || change("uptime_seconds") <= 0) return "";
  const auto rate = [&](const char* key) {
    return static_cast<uint64_t>(
        std::max(0.0, change(key) / change("uptime_seconds")));
  };
  return absl::StrFormat(
      "Now: %s reads/s, %s/s, %s hits; %s writes/s, %s/s\n",
      FormatCount(rate("reads")), FormatSize(Bytes(rate("read_bytes"))),
      Share(change("read_hits"), change("reads")), FormatCount(rate("writes")),
      FormatSize(Bytes(rate("write_bytes"))));
}

std::string Hits(const Json& stats) {
  const Json& reads = stats.at("reads_by_tier");
  const Json& blocks = stats.at("blocks_by_tier");
  double all_blocks = 0;
  for (const Json& count : blocks) all_blocks += count.get<double>();
  const auto row = [&](const char* label, const char* key) {
    return Row(
        label,
        {Count(reads, key), Share(Number(reads, key), Number(stats, "reads")),
         Count(blocks, key), Share(Number(blocks, key), all_blocks)});
  };
  return Row("Reads", {"requests", "share", "blocks", "share"}) +
         row("  DRAM hit", "dram") + row("  SSD hit", "ssd") +
         row("  late", "late") + row("  miss", "miss");
}

std::string Latencies(const Json& stats) {
  constexpr int kWidth = 11;
  std::string table =
      Row("Latency", {"mean", "p50", "p90", "p99", "p99.9", "max"}, kWidth);
  for (const char* op : {"read", "write", "flush"}) {
    const Json& latency = stats.at("latency").at(op);
    std::vector<std::string> cells;
    for (const char* key :
         {"mean_us", "p50_us", "p90_us", "p99_us", "p999_us", "max_us"}) {
      cells.push_back(Number(latency, "count") > 0
                          ? FormatDuration(Duration(
                                std::llround(1000 * Number(latency, key))))
                          : "-");
    }
    table += Row(absl::StrCat("  ", op), cells, kWidth);
  }
  return table;
}

std::string Devices(const Json& stats) {
  const auto row = [](const char* label, const Json& device) {
    std::vector<std::string> cells(2);
    if (device.contains("used_bytes")) {
      cells = {Size(device, "used_bytes"), Size(device, "capacity_bytes")};
    }
    if (device.contains("errors")) {
      cells.insert(cells.end(),
                   {Size(device, "read_bytes"), Size(device, "write_bytes"),
                    Count(device, "errors")});
    }
    return Row(label, cells);
  };
  const Json& ssd = stats.at("ssd");
  std::string table =
      Row("Devices", {"used", "capacity", "read", "written", "errors"}) +
      row("  DRAM", stats.at("dram")) +
      (ssd.is_null() ? "" : row("  SSD", ssd)) +
      row("  disk", stats.at("disk"));
  if (ssd.is_null()) return table;
  if (ssd.at("failed").get<bool>()) {
    table += "  The SSD has failed and is not in use.\n";
  }
  if (Number(ssd, "checksum_errors") > 0) {
    absl::StrAppend(&table, "  Blocks on the SSD that failed their checksum: ",
                    Count(ssd, "checksum_errors"), "\n");
  }
  return table;
}

std::string Dirty(const Json& stats) {
  const Json& ssd = stats.at("ssd");
  if (!ssd.contains("lost_bytes")) return "";
  std::string lines;
  const auto add = [&](const char* key, const std::string& line) {
    if (Number(ssd, key) > 0) absl::StrAppend(&lines, "  ", line, "\n");
  };
  if (Number(stats, "dirty_bytes") > 0 || Text(stats, "mode") == "writeback") {
    add("dirty_limit_bytes",
        absl::StrCat(
            "Dirty (not on the disk yet): ", Size(stats, "dirty_bytes"),
            " of at most ", Size(ssd, "dirty_limit_bytes")));
  }
  add("lost_bytes", "Dirty and unreadable: " + Size(ssd, "lost_bytes"));
  add("stuck_bytes",
      "Dirty and refused by the disk: " + Size(ssd, "stuck_bytes"));
  add("write_budget_bytes",
      absl::StrCat(
          "Written to the SSD today: ", Size(ssd, "written_today_bytes"),
          " of ", Size(ssd, "write_budget_bytes")));
  return lines;
}

// In at most ten columns.
std::string ShortCount(const Json& object, const char* key) {
  const double count = Number(object, key);
  return count < 1e8 ? Count(object, key)
                     : absl::StrFormat("%.0f M", count / 1e6);
}

// An older daemon does not say.
std::string TimeSaved(const Json& predictor) {
  if (predictor.value("resting", false)) return "resting";
  if (!predictor.contains("saved_seconds")) return "-";
  const double seconds = Number(predictor, "saved_seconds");
  constexpr double kHour = 3600;
  return std::abs(seconds) < kHour ? absl::StrFormat("%.1f s", seconds)
                                   : absl::StrFormat("%.1f h", seconds / kHour);
}

// Blocks that were issued before a reset can be used after it.
std::string Accuracy(const Json& blocks) {
  const double issued = Number(blocks, "issued");
  return Share(std::min(Number(blocks, "used"), issued), issued);
}

std::string Predictors(const Json& stats) {
  const Json& predictors = stats.at("predictors");
  if (predictors.empty()) return "Prefetch is off.\n";
  constexpr int kWidth = 11;
  std::string table = Row(
      "Prefetched",
      {"issued", "used", "late", "wasted", "accuracy", "time saved"}, kWidth);
  const auto add = [&](const std::string& name, const Json& blocks) {
    table += Row("  " + name,
                 {ShortCount(blocks, "issued"), ShortCount(blocks, "used"),
                  ShortCount(blocks, "late"), ShortCount(blocks, "wasted"),
                  Accuracy(blocks), TimeSaved(blocks)},
                 kWidth);
  };
  for (const auto& [name, blocks] : predictors.items()) {
    add(Printable(name), blocks);
  }
  // An older daemon says neither.
  const Json prefetch = stats.value("prefetch", Json::object());
  if (prefetch.contains("from_ssd") && !stats.at("ssd").is_null()) {
    add("SSD to DRAM", prefetch.at("from_ssd"));
  }
  if (prefetch.contains("budget_bytes")) {
    absl::StrAppend(&table, "  Extra disk reads in 24 hours: ",
                    Size(prefetch, "budget_used_bytes"),
                    Number(prefetch, "budget_bytes") > 0
                        ? " of at most " + Size(prefetch, "budget_bytes")
                        : ", with no limit",
                    "\n");
  }
  return table;
}

struct Term {
  const char* name;
  const char* meaning;
};

constexpr auto kColumns = std::to_array<Term>({
    {"late", "A prefetch was under way, and the read had to wait for it"},
    {"issued", "Blocks of 4 KiB that were prefetched"},
    {"used, wasted",
     "Those that were then read; those that were dropped unread"},
    {"time saved", "Waiting saved less waiting caused, as an estimate"},
});

constexpr auto kPredictors = std::to_array<Term>({
    {"ahead", "what lies after a miss"},
    {"amp", "sequential streams"},
    {"around", "the aligned chunk around a miss"},
    {"bnp", "what a recurring job will read"},
    {"gnn", "the next read from recent jumps, with a neural network"},
    {"kbp", "streams, and dense groups of other reads"},
    {"ktruss", "dense groups of reads"},
    {"markov", "the reads that followed this one before"},
    {"mithril", "reads that came together before"},
    {"nearby", "what lies around a read"},
    {"regions", "which parts of the disk will keep missing"},
    {"replay", "what followed these reads last time"},
    {"rules", "what followed the last few reads"},
    {"stride", "evenly spaced reads"},
});

// Explains the words of the table that do not explain themselves.
std::string Legend(const Json& stats) {
  const Json& predictors = stats.at("predictors");
  std::string legend = "\nKey\n";
  const auto add = [&legend](const char* name, const std::string& meaning) {
    absl::StrAppendFormat(&legend, "  %-14s%s\n", name, meaning);
  };
  add(kColumns.front().name, kColumns.front().meaning);
  if (predictors.empty()) return legend;
  for (const Term& column : std::span(kColumns).subspan(1)) {
    add(column.name, column.meaning);
  }
  bool any_rests = false;
  for (const auto& [name, predictor] : predictors.items()) {
    any_rests |= predictor.value("resting", false);
    if (const Term* term = FindByName(kPredictors, name)) {
      add(term->name, absl::StrCat("Predicts ", term->meaning));
    }
  }
  if (!stats.at("ssd").is_null()) {
    add("SSD to DRAM",
        "Read ahead from the SSD; the rows above it read the disk");
  }
  if (any_rests) {
    add("resting", "Turned off for a while, since it has not helped");
  }
  return legend;
}

}  // namespace

absl::StatusOr<std::string> StatsTable(const Json& stats, const Json& earlier) {
  return stats_fields::Checked([&] {
    return absl::StrCat(Heading(stats), Rates(stats, earlier), "\n",
                        Hits(stats), "\n", Latencies(stats), "\n",
                        Devices(stats), Dirty(stats), "\n", Predictors(stats),
                        earlier.is_null() ? Legend(stats) : "");
  });
}

absl::StatusOr<std::string> StatsScreen(const Json& stats,
                                        const std::string& trends,
                                        size_t rows) {
  return stats_fields::Checked([&] {
    std::string screen = absl::StrCat(Heading(stats), "\n", trends);
    for (const std::string& part :
         {Hits(stats), Predictors(stats), Devices(stats) + Dirty(stats),
          Latencies(stats)}) {
      const std::string longer = absl::StrCat(screen, "\n", part);
      // The cursor needs the last row.
      if (std::cmp_less(std::ranges::count(longer, '\n'), rows)) {
        screen = longer;
      }
    }
    return screen;
  });
}

}  // namespace prefetchd
