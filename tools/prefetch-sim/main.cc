#include <algorithm>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status_macros.h"
#include "cli/command_line.h"
#include "cli/program.h"
#include "config/memory_budget.h"
#include "glog/logging.h"
#include "os/output_file.h"
#include "sim/plan.h"
#include "sim/trace_set.h"
#include "tools/prefetch-sim/flags.h"
#include "tools/prefetch-sim/passes.h"
#include "tools/prefetch-sim/print.h"
#include "tools/prefetch-sim/sizing.h"
#include "trace/iolog_writer.h"

namespace prefetchd {
namespace {

constexpr const char* kDescription =
    R"(Plays a block trace through prefetchd's own cache and predictors, on a
simulated disk, and tells what they would gain. TRACE may be compressed with
gzip or zstd, or be - for standard input. Several traces are clients of one
disk. Sizes take K, M, G or T.)";

// Up to here an SSD's whole index costs less than a second pass over the trace.
constexpr Bytes kLargeSsd = GiB(8);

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

absl::Status Export(TraceReader& trace, OutputFile& out) {
  ASSIGN_OR_RETURN(const Bytes size, WriteIolog(trace, out));
  RETURN_IF_ERROR(out.Publish());
  const TraceSummary summary = trace.Summary();
  WarnAboutTrace(summary);
  LOG(INFO)
      << "wrote " << FormatCount(summary.requests)
      << " requests for a device of at least " << size / MiB(1) << "M"
      << (summary.requests > summary.reads
              ? "; replaying them overwrites data unless fio has --readonly"
              : "");
  return absl::OkStatus();
}

// Simulates just what the flags ask for.
absl::Status Simulate(SimFlags flags, TraceSet& traces) {
  if (std::ranges::max(flags.choices.ssd_sizes) > kLargeSsd ||
      flags.setting.volume.mode.defers_writes) {
    ASSIGN_OR_RETURN(const TraceProfile trace, Survey(traces, nullptr));
    flags.setting = WithSurvey(flags.setting, trace);
    RETURN_IF_ERROR(traces.Rewind());
  }
  ASSIGN_OR_RETURN(const Plan plan,
                   MakePlan(flags.setting, flags.choices, MemoryLimit()));
  TraceProfiler profiler(traces.size());
  ASSIGN_OR_RETURN(
      const std::vector<SimResult> results,
      Play(flags.setting, plan.configs, flags.jobs, traces, &profiler));
  const TraceProfile trace = profiler.Profile(traces.Summary());
  const auto asked_for = std::span(results).first(plan.asked_for);
  WarnAboutTrace(trace.summary);
  WarnAboutResults(asked_for);
  PrintResults(flags, trace, asked_for);
  return absl::OkStatus();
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
  return out ? SizeCache(flags, traces, *out) : Simulate(flags, traces);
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
