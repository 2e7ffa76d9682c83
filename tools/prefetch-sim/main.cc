#include <algorithm>
#include <chrono>
#include <filesystem>
#include <iostream>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "cli/command_line.h"
#include "cli/program.h"
#include "cli/progress_bar.h"
#include "cli/text_layout.h"
#include "config/memory_budget.h"
#include "glog/logging.h"
#include "os/output_file.h"
#include "sim/comparison.h"
#include "sim/report/report.h"
#include "sim/result_formats.h"
#include "sim/result_text.h"
#include "sim/trace_set.h"
#include "tools/prefetch-sim/flags.h"
#include "trace/iolog_writer.h"

namespace prefetchd {
namespace {

constexpr const char* kDescription =
    R"(Plays a block trace through prefetchd's own cache and predictors, on a
simulated disk, and tells what they would gain. TRACE may be compressed with
gzip or zstd, or be - for standard input. Several traces are clients of one
disk. Sizes take K, M, G or T.)";

// Null if `path` is empty.
absl::StatusOr<std::unique_ptr<OutputFile>> CreateOutput(
    const std::string& path, std::span<const std::string> traces, bool force) {
  if (path.empty()) return nullptr;
  std::error_code ignored;
  for (const std::string& trace : traces) {
    if (std::filesystem::equivalent(path, trace == "-" ? "/dev/stdin" : trace,
                                    ignored)) {
      return absl::InvalidArgumentError(
          absl::StrCat(path, " is the trace itself; give another name"));
    }
  }
  return OutputFile::Create(path, force);
}

void Warn(const TraceSummary& trace) {
  for (const std::string& warning : trace.warnings) {
    LOG(WARNING) << trace.name << ": " << warning;
  }
}

absl::Status Export(TraceReader& trace, OutputFile& out) {
  ASSIGN_OR_RETURN(const Bytes size, WriteIolog(trace, out));
  RETURN_IF_ERROR(out.Publish());
  const TraceSummary summary = trace.Summary();
  Warn(summary);
  LOG(INFO)
      << "wrote " << FormatCount(summary.requests)
      << " requests for a device of at least " << size / MiB(1) << "M"
      << (summary.requests > summary.reads
              ? "; replaying them overwrites data unless fio has --readonly"
              : "");
  return absl::OkStatus();
}

// `accesses` may be null.
absl::StatusOr<std::vector<SimResult>> Play(const SimFlags& flags,
                                            const Plan& plan, TraceSet& trace,
                                            AccessMap* accesses) {
  ProgressBar bar;
  uint64_t requests = 0;
  return Compare(flags.setting, plan.configs, flags.jobs,
                 [&](size_t client, std::vector<TraceRequest>& batch) {
                   bar.Update(trace.progress(),
                              FormatCount(requests) + " requests");
                   RETURN_IF_ERROR(trace.Read(client, batch));
                   requests += batch.size();
                   if (accesses != nullptr) {
                     for (const TraceRequest& request : batch) {
                       accesses->Add(request);
                     }
                   }
                   return absl::OkStatus();
                 });
}

std::string TableAsText(const ResultTable& table) {
  return InColumns(table.rows, table.text_columns);
}

void Print(const SimFlags& flags, const TraceSummary& trace,
           std::span<const SimResult> results) {
  for (const SimResult& result : results) {
    if (const uint64_t dropped = result.stats.prefetch.accesses_dropped;
        dropped > 0) {
      LOG(WARNING) << PredictorLabel(result.config) << " could not learn from "
                   << FormatCount(dropped)
                   << " requests, which came with too little time between them";
      break;
    }
  }
  if (const Duration lag =
          std::ranges::max(results, {}, &SimResult::longest_lag).longest_lag;
      lag > std::chrono::seconds(1)) {
    LOG(WARNING) << "the disk cannot keep up with the trace's times: requests "
                    "were issued up to "
                 << FormatDuration(lag)
                 << " late, which their latency leaves out";
  }
  switch (flags.style) {
    case OutputStyle::kJson:
      std::cout << ResultsAsJson(trace, results);
      break;
    case OutputStyle::kCsv:
      std::cout << ResultsAsCsv(trace, results);
      break;
    case OutputStyle::kTable:
      std::cout << Printable(trace.name) << ": " << DescribeTrace(trace) << '\n'
                << DescribeSetting(flags.setting, results) << "\n\n"
                << TableAsText(TabulateResults(results));
      // A comparison would make this too long to read.
      if (results.size() == 1 && !results.front().config.predictors.empty()) {
        std::cout << '\n' << TableAsText(TabulateSavings(results.front()));
      }
      break;
  }
}

// `report` may be null.
absl::Status Simulate(const SimFlags& flags, TraceSet& trace,
                      OutputFile* report) {
  ASSIGN_OR_RETURN(const Plan plan, MakePlan(flags.setting, flags.choices,
                                             report != nullptr, MemoryLimit()));
  AccessMap accesses;
  ASSIGN_OR_RETURN(
      const std::vector<SimResult> results,
      Play(flags, plan, trace, report != nullptr ? &accesses : nullptr));
  const TraceSummary summary = trace.Summary();
  Warn(summary);
  if (flags.report != "-") {
    Print(flags, summary, std::span(results).first(plan.asked_for));
  }
  if (report == nullptr) return absl::OkStatus();
  RETURN_IF_ERROR(
      report->Write(MakeReport(summary, accesses, flags.setting, results)));
  return report->Publish();
}

absl::Status Run(std::span<const std::string> paths) {
  if (paths.empty() || paths.front().empty()) {
    return absl::InvalidArgumentError(
        "give a trace, or - for standard input; see --help");
  }
  ASSIGN_OR_RETURN(SimFlags flags, ReadSimFlags());
  const bool exports = !flags.iolog.empty();
  if (exports && paths.size() > 1) {
    return FlagError("write_iolog", "it takes one trace");
  }
  ASSIGN_OR_RETURN(
      const std::unique_ptr<OutputFile> out,
      CreateOutput(exports ? flags.iolog : flags.report, paths, flags.force));
  if (exports) {
    ASSIGN_OR_RETURN(const std::unique_ptr<TraceReader> trace,
                     TraceReader::Open(paths.front(), flags.trace));
    return Export(*trace, *out);
  }
  ASSIGN_OR_RETURN(TraceSet traces, TraceSet::Open(paths, flags.trace));
  flags.setting.clients = static_cast<uint32_t>(traces.size());
  return Simulate(flags, traces, out.get());
}

absl::Status Main(std::span<const std::string> arguments) {
  std::vector<std::string> paths;
  return RunCommand(
      {"prefetch-sim TRACE... [--cache_size=SIZES] [FLAG]...", kDescription,
       SimFlagUses(), [&paths] { return Run(paths); }, nullptr, &paths},
      arguments);
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  return prefetchd::RunProgram("prefetch-sim", argc, argv, prefetchd::Main);
}
