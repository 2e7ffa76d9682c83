#include "sim/report/report.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "base/format.h"
#include "sim/report/html.h"
#include "sim/report/pictures.h"
#include "sim/result_text.h"
#include "sim/suggestion.h"

namespace prefetchd {

namespace {

constexpr const char* kInTimeColour = "#009e73";
constexpr const char* kLateColour = "#e69f00";
constexpr const char* kUnusedColour = "#b8c1ca";

std::string Note(absl::string_view text) {
  return absl::StrCat(R"(<p class="note">)", Escape(text), "</p>\n");
}

std::string SizeOf(const SimConfig& config) {
  return absl::StrCat(
      FormatSize(config.cache_size), " of DRAM",
      config.ssd_size > Bytes(0)
          ? absl::StrCat(" and ", FormatSize(config.ssd_size), " of SSD")
          : "");
}

auto SizeKey(const SimResult& result) {
  return std::tuple(result.config.cache_size, result.config.ssd_size);
}

std::string Cells(const char* tag, const std::vector<std::string>& row,
                  size_t text_columns) {
  std::string html;
  for (size_t i = 0; i < row.size(); ++i) {
    absl::StrAppend(&html, "<", tag,
                    i < text_columns ? R"( class="text">)" : ">",
                    Escape(row[i]), "</", tag, ">");
  }
  return html;
}

std::string Table(absl::string_view rows_html) {
  return absl::StrCat(R"(<div class="scroll"><table>)", rows_html,
                      "</table></div>\n");
}

std::string Verdict(const SimSetting& setting, const SimResult& chosen) {
  if (chosen.stats.reads.total() == 0) {
    return "The trace has no reads, so there is nothing to gain on them.";
  }
  std::string text = absl::StrCat(
      "With ", SizeOf(chosen.config), " and ",
      chosen.config.predictors.empty() ? "no prefetching"
                                       : PredictorLabel(chosen.config),
      ", ", FormatPercent(chosen.read_hit_ratio()), " of reads hit.");
  if (setting.has_instant_disk()) return text;
  absl::StrAppend(&text, " A read takes ",
                  FormatDuration(chosen.stats.read_latency.Mean()),
                  " on average");
  if (!chosen.config.predictors.empty() && chosen.baseline) {
    absl::StrAppend(&text, ", against ",
                    FormatDuration(chosen.baseline->mean_read),
                    " without prefetching");
  }
  return text + ".";
}

// `results` are in order of size.
std::string SuggestionBox(const SimSetting& setting, const SimResult& chosen,
                          std::span<const SimResult> results) {
  std::string commands;
  for (const absl::string_view line :
       absl::StrSplit(DaemonCommands(setting, chosen), '\n')) {
    absl::StrAppend(&commands, Escape(line), "\n");
  }
  const bool is_largest = SizeKey(chosen) == SizeKey(results.back());
  return absl::StrCat(
      R"(<div class="suggestion">)", Element("h2", "Suggested configuration"),
      Element("p", Verdict(setting, chosen)), "<pre>", commands, "</pre>",
      Note(is_largest ? "This is the largest cache that was simulated. A "
                        "larger one may do better still."
                      : "This is the smallest cache that comes within a tenth "
                        "of the best result below."),
      "</div>\n");
}

std::string ShareRow(const SimResult& result,
                     const PrefetchStats::OfPredictor& one) {
  const auto part = [&](uint64_t blocks, const char* colour) {
    return absl::StrFormat(R"(<i style="width:%.2f%%;background:%s"></i>)",
                           100 * Ratio(blocks, one.issued).value_or(0), colour);
  };
  return absl::StrCat(
      "<tr>",
      Cells("td",
            {PredictorLabel(result.config), one.name,
             FormatPercent(
                 Ratio(one.used - one.late, result.stats.read_blocks.total())),
             FormatSize(ToBytes(Blocks(one.issued))),
             FormatPercent(Ratio(one.used, one.issued)),
             absl::StrFormat("%.1f s", one.saved_seconds)},
            2),
      R"(<td><div class="bar">)", part(one.used - one.late, kInTimeColour),
      part(one.late, kLateColour), part(one.issued - one.used, kUnusedColour),
      "</div></td></tr>\n");
}

std::string PredictorShares(std::span<const SimResult> results) {
  std::string rows;
  for (const SimResult& result : results) {
    for (const auto& one : result.stats.prefetch.predictors) {
      rows += ShareRow(result, one);
    }
  }
  if (rows.empty()) return Element("p", "No predictor was simulated.");
  return absl::StrCat(
      "<p>", Key(kInTimeColour, "used, and in time"),
      Key(kLateColour, "used, but waited for"),
      Key(kUnusedColour, "never used"), "</p>",
      Table(absl::StrCat("<tr>",
                         Cells("th",
                               {"Running", "Predictor", "Share of blocks read",
                                "Prefetched", "Used", "Waiting saved", ""},
                               2),
                         "</tr>\n", rows)));
}

std::string AllResults(std::span<const SimResult> results,
                       const SimResult& chosen) {
  const ResultTable table = TabulateResults(results);
  std::string rows = absl::StrCat(
      "<tr>", Cells("th", table.rows.front(), table.text_columns), "</tr>\n");
  for (size_t i = 0; i < results.size(); ++i) {
    absl::StrAppend(
        &rows,
        results[i].config == chosen.config ? R"(<tr class="chosen">)" : "<tr>",
        Cells("td", table.rows[i + 1], table.text_columns), "</tr>\n");
  }
  return Table(rows) +
         Note(
             "Precision is the share of prefetched blocks that were used, and "
             "Late the share of those that a read had to wait for. Disk reads "
             "are bytes, against the same cache without prefetching. Memory "
             "and CPU are the predictors'.");
}

}  // namespace

std::string MakeReport(const TraceSummary& trace, const AccessMap& accesses,
                       const SimSetting& setting,
                       std::span<const SimResult> results) {
  std::vector<SimResult> sorted(results.begin(), results.end());
  std::ranges::sort(sorted, {}, [](const SimResult& result) {
    return std::tuple(SizeKey(result),
                      absl::string_view(result.config.eviction.name),
                      result.config.predictors);
  });
  const SimResult& chosen = Suggest(setting, sorted);
  std::vector<SimResult> rivals;
  std::ranges::copy_if(
      sorted, std::back_inserter(rivals), [&](const SimResult& result) {
        return SizeKey(result) == SizeKey(chosen) &&
               result.config.eviction == chosen.config.eviction;
      });
  const std::string at_chosen =
      absl::StrCat("With ", SizeOf(chosen.config), ", evicting by ",
                   chosen.config.eviction.name, ".");

  const std::string title = "What prefetchd would do for " + trace.name;
  std::string html =
      absl::StrCat(Element("h1", title), Note(DescribeTrace(trace)),
                   Note(DescribeSetting(setting, sorted)));
  for (const std::string& warning : trace.warnings) {
    absl::StrAppend(&html, R"(<p class="warning">Warning: )", Escape(warning),
                    ".</p>\n");
  }
  absl::StrAppend(&html, SuggestionBox(setting, chosen, sorted),
                  Element("h2", "How large a cache"), DrawSizeCurves(sorted));
  absl::StrAppend(&html, Element("h2", "Hits over time"), Note(at_chosen),
                  DrawHitsOverTime(trace, rivals));
  absl::StrAppend(&html, Element("h2", "The trace, by address and time"),
                  DrawAccessMap(trace, accesses.ToGrid()));
  absl::StrAppend(&html, Element("h2", "Each predictor's share"),
                  Note(at_chosen), PredictorShares(rivals));
  absl::StrAppend(&html, Element("h2", "All results"),
                  AllResults(sorted, chosen));
  return Page(title, html);
}

}  // namespace prefetchd
