#include "tools/prefetch-sim/sizing.h"

#include <algorithm>
#include <iostream>
#include <span>
#include <tuple>
#include <vector>

#include "base/status_macros.h"
#include "config/memory_budget.h"
#include "sim/comparison.h"
#include "sim/plan.h"
#include "sim/report/advice.h"
#include "sim/report/report.h"
#include "sim/sizes.h"
#include "tools/prefetch-sim/passes.h"
#include "tools/prefetch-sim/print.h"

namespace prefetchd {

namespace {

// Those of `configs` that have a result, in that order.
std::vector<SimResult> ResultsOf(std::span<const SimConfig> configs,
                                 std::span<const SimResult> results) {
  std::vector<SimResult> picked;
  for (const SimConfig& config : configs) {
    const auto found = std::ranges::find(results, config, &SimResult::config);
    if (found != results.end()) picked.push_back(*found);
  }
  return picked;
}

// Plays as many at once as fit in memory.
absl::StatusOr<std::vector<SimResult>> PlayInPasses(
    const SimSetting& setting, std::span<const SimConfig> configs, size_t jobs,
    TraceSet& traces) {
  std::vector<SimResult> results;
  for (const auto& pass : SplitIntoPasses(setting, configs, MemoryLimit())) {
    RETURN_IF_ERROR(traces.Rewind());
    ASSIGN_OR_RETURN(const std::vector<SimResult> more,
                     Play(setting, pass, jobs, traces));
    results.insert(results.end(), more.begin(), more.end());
  }
  AddBaselines(results);
  return results;
}

// A script gets what it would without a report. Only a report can do write-back
// without --ssd_size.
bool PrintsOwnLists(const SimFlags& flags) {
  return flags.style != OutputStyle::kTable &&
         (flags.choices.gives_ssd || !flags.setting.volume.mode.defers_writes);
}

// Fills in the study's results, and returns those for standard output.
absl::StatusOr<std::vector<SimResult>> TrySizes(const SimFlags& flags,
                                                TraceSet& traces,
                                                Study& study) {
  Choices choices = flags.choices;
  choices.cache_sizes = study.sizes.dram;
  choices.ssd_sizes = study.sizes.ssd;
  const Plan tried = Combine(choices);
  const Plan printed = PrintsOwnLists(flags) ? Combine(flags.choices) : tried;

  // Larger caches may be left out for lack of memory, but not these.
  std::vector<SimConfig> configs = {NoCache(), tried.configs.front()};
  const auto add = [&configs](const Plan& plan) {
    for (const SimConfig& config : plan.configs) {
      if (std::ranges::count(configs, config) == 0) configs.push_back(config);
    }
  };
  if (PrintsOwnLists(flags)) add(printed);
  for (const SimConfig& config : configs) {
    RETURN_IF_ERROR(CheckFits(study.setting, {&config, 1}, MemoryLimit()));
  }
  add(tried);
  ASSIGN_OR_RETURN(const std::vector<SimResult> results,
                   PlayInPasses(study.setting, configs, flags.jobs, traces));

  study.uncached = results.front();
  study.results = ResultsOf(tried.configs, results);
  study.left_out = tried.configs.size() - study.results.size();
  std::ranges::sort(study.results, {}, [](const SimResult& result) {
    const SimConfig& config = result.config;
    return std::tuple(config.cache_size, config.ssd_size,
                      absl::string_view(config.eviction.name),
                      config.predictors);
  });
  return ResultsOf(std::span(printed.configs).first(printed.asked_for),
                   results);
}

void PrintAdvice(const Study& study, std::ostream& out) {
  const Suggestion suggestion = Suggest(study);
  PrintSection(AdviseOnSize(study, suggestion), out);
  PrintSection(AdviseOnWear(study, *suggestion.chosen), out);
  PrintSection(AdviseOnSetup(study, *suggestion.chosen), out);
}

}  // namespace

absl::Status SizeCache(const SimFlags& flags, TraceSet& traces,
                       OutputFile& page) {
  Study study;
  AccessMap accesses;
  ASSIGN_OR_RETURN(study.trace, Survey(traces, &accesses));
  study.setting = WithSurvey(flags.setting, study.trace);
  study.sizes = ChooseSizes(study.setting, flags.choices, study.trace.footprint,
                            study.trace.log_tables);
  ASSIGN_OR_RETURN(const std::vector<SimResult> printed,
                   TrySizes(flags, traces, study));

  WarnAboutTrace(study.trace.summary);
  WarnAboutResults(study.results);
  const bool page_is_output = flags.report == "-";
  if (!page_is_output) PrintResults(flags, study.trace, printed);
  PrintAdvice(study, page_is_output || flags.style != OutputStyle::kTable
                         ? std::cerr
                         : std::cout);
  RETURN_IF_ERROR(page.Write(MakeReport(study, accesses)));
  return page.Publish();
}

}  // namespace prefetchd
