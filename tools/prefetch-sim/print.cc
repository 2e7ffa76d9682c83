#include "tools/prefetch-sim/print.h"

#include <iostream>
#include <string>
#include <variant>

#include "base/format.h"
#include "cli/text_layout.h"
#include "glog/logging.h"
#include "sim/result_formats.h"
#include "sim/result_text.h"

namespace prefetchd {

namespace {

std::string AsText(const ResultTable& table) {
  return InColumns(table.rows, table.text_columns);
}

std::string AsText(const Paragraph& paragraph) {
  const std::string text = Printable(paragraph.text);
  switch (paragraph.kind) {
    case Paragraph::Kind::kVerbatim:
      return text + '\n';
    case Paragraph::Kind::kWarning:
      return Wrapped("! ", text);
    case Paragraph::Kind::kText:
      break;
  }
  return Wrapped("  ", text);
}

}  // namespace

void WarnAboutTrace(const TraceSummary& trace) {
  for (const std::string& warning : trace.warnings) {
    LOG(WARNING) << trace.name << ": " << warning;
  }
}

void WarnAboutResults(std::span<const SimResult> results) {
  for (const std::string& warning : WarningsAbout(results)) {
    LOG(WARNING) << warning;
  }
}

void PrintResults(const SimFlags& flags, const TraceProfile& trace,
                  std::span<const SimResult> results) {
  switch (flags.style) {
    case OutputStyle::kJson:
      std::cout << ResultsAsJson(trace, results);
      break;
    case OutputStyle::kCsv:
      std::cout << ResultsAsCsv(trace, results);
      break;
    case OutputStyle::kTable:
      std::cout << Printable(trace.summary.name) << ": " << DescribeTrace(trace)
                << '\n'
                << DescribeFootprint(trace) << '\n'
                << DescribeSetting(flags.setting, results) << "\n\n"
                << AsText(TabulateResults(results));
      // A comparison would make this too long to read.
      if (results.size() == 1 && !results.front().config.predictors.empty()) {
        std::cout << '\n' << AsText(TabulateSavings(results.front()));
      }
      break;
  }
}

void PrintSection(const Section& section, std::ostream& out) {
  out << '\n' << section.title << '\n';
  for (const auto& part : section.parts) {
    if (const auto* table = std::get_if<ResultTable>(&part)) {
      out << '\n' << AsText(*table) << '\n';
    } else {
      out << AsText(std::get<Paragraph>(part));
    }
  }
}

}  // namespace prefetchd
