#include "sim/report/report.h"

#include <algorithm>
#include <tuple>
#include <variant>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/format.h"
#include "sim/report/advice.h"
#include "sim/report/html.h"
#include "sim/report/pictures.h"
#include "sim/result_text.h"

namespace prefetchd {

namespace {

constexpr const char* kInTimeColour = "#009e73";
constexpr const char* kLateColour = "#e69f00";
constexpr const char* kUnusedColour = "#b8c1ca";

std::string Note(absl::string_view text) {
  return absl::StrCat(R"(<p class="note">)", Escape(text), "</p>\n");
}

std::string Warning(absl::string_view text) {
  return absl::StrCat(R"(<p class="warning">)", Escape(text), "</p>\n");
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

// `marked` is a row to highlight, or 0.
std::string ToHtml(const ResultTable& table, size_t marked = 0) {
  std::string rows;
  for (size_t i = 0; i < table.rows.size(); ++i) {
    absl::StrAppend(
        &rows, i > 0 && i == marked ? R"(<tr class="chosen">)" : "<tr>",
        Cells(i == 0 ? "th" : "td", table.rows[i], table.text_columns),
        "</tr>\n");
  }
  return Table(rows);
}

std::string ToHtml(const Paragraph& paragraph) {
  if (paragraph.kind == Paragraph::Kind::kWarning) {
    return Warning(paragraph.text);
  }
  return Element(paragraph.kind == Paragraph::Kind::kVerbatim ? "pre" : "p",
                 paragraph.text) +
         "\n";
}

std::string ToHtml(const Section& section) {
  std::string html = Element("h2", section.title);
  for (const auto& part : section.parts) {
    html += std::visit([](const auto& one) { return ToHtml(one); }, part);
  }
  return html;
}

std::string Boxed(const Section& section) {
  return absl::StrCat(R"(<div class="suggestion">)", ToHtml(section),
                      "</div>\n");
}

std::string Introduction(const Study& study) {
  std::string html = absl::StrCat(
      Note(DescribeTrace(study.trace)), Note(DescribeFootprint(study.trace)),
      Note(DescribeSetting(study.setting, study.results) +
           " The cache starts empty. These are a model's figures, and your "
           "devices will differ from it."));
  for (const auto& warnings :
       {study.trace.summary.warnings, WarningsAbout(study.results)}) {
    for (const std::string& warning : warnings) {
      html += Warning(absl::StrCat("Warning: ", warning, "."));
    }
  }
  return html;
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
  return ToHtml(TabulateResults(results), &chosen - results.data() + 1) +
         Note(
             "Precision is the share of prefetched blocks that were used, and "
             "Late the share of those that a read had to wait for. Disk reads "
             "are bytes, against the same cache without prefetching. Memory "
             "and CPU are the predictors'.");
}

}  // namespace

std::string MakeReport(const Study& study, const AccessMap& accesses) {
  const TraceSummary& trace = study.trace.summary;
  const Suggestion suggestion = Suggest(study);
  const SimResult& chosen = *suggestion.chosen;
  std::vector<SimResult> rivals;
  std::ranges::copy_if(
      study.results, std::back_inserter(rivals), [&](const SimResult& result) {
        return SizeKey(result) == SizeKey(chosen) &&
               result.config.eviction == chosen.config.eviction;
      });
  const std::string at_chosen =
      absl::StrCat("With ", DescribeSize(chosen.config), ", evicting by ",
                   chosen.config.eviction.name, ".");

  const std::string title = "What prefetchd would do for " + trace.name;
  std::string html = absl::StrCat(Element("h1", title), Introduction(study),
                                  Boxed(AdviseOnSize(study, suggestion)),
                                  ToHtml(AdviseOnWear(study, chosen)));
  absl::StrAppend(&html, Element("h2", "How large a cache"),
                  DrawSizeCurves(study.results, study.uncached));
  absl::StrAppend(&html, Element("h2", "The footprint over time"),
                  DrawFootprint(study.trace));
  absl::StrAppend(&html, Element("h2", "Hits over time"), Note(at_chosen),
                  DrawHitsOverTime(trace, rivals));
  absl::StrAppend(&html, Element("h2", "The trace, by address and time"),
                  DrawAccessMap(trace, accesses.ToGrid()));
  absl::StrAppend(&html, Element("h2", "Each predictor's share"),
                  Note(at_chosen), PredictorShares(rivals));
  absl::StrAppend(&html, Element("h2", "All results"),
                  AllResults(study.results, chosen),
                  Boxed(AdviseOnSetup(study, chosen)));
  return Page(title, html);
}

}  // namespace prefetchd
