#include <chrono>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/format.h"
#include "sim/report/advice.h"

namespace prefetchd {

namespace {

// With fewer, the p99 rests on under a hundred reads.
constexpr uint64_t kEnoughReads = 10'000;
constexpr std::chrono::hours kEnoughTime(1);
// A trace that only ever touches new blocks adds 25% in its last quarter.
constexpr double kSettledGrowth = 0.1;

void WarnIfTooShort(const Study& study, Section& section) {
  const TraceProfile& trace = study.trace;
  std::vector<std::string> causes;
  if (trace.summary.reads < kEnoughReads) {
    causes.push_back(absl::StrCat("it has fewer than ",
                                  FormatCount(kEnoughReads), " reads"));
  }
  if (trace.has_times && trace.summary.span < kEnoughTime) {
    causes.push_back("it covers only " + FormatDuration(trace.summary.span));
  }
  const double growth =
      Ratio(trace.late_footprint.value(), trace.footprint.value()).value_or(0);
  if (growth > kSettledGrowth) {
    causes.push_back(absl::StrCat("its footprint is still growing, with ",
                                  FormatPercent(growth),
                                  " of it new in the last quarter"));
  }
  if (causes.empty()) return;
  section.Warn(absl::StrCat(
      "The trace is too short to tell how large a cache its workload needs: ",
      absl::StrJoin(causes, "; "),
      ". What follows holds for this trace alone. Record a longer one, of a "
      "day or more, before you buy."));
}

Duration P99(const SimResult& result) {
  return result.stats.read_latency.Percentile(99);
}

std::string Verdict(const Study& study, const SimResult& chosen) {
  const std::string cache = absl::StrCat(
      DescribeSize(chosen.config), ", with ",
      chosen.config.predictors.empty()
          ? "no prefetching"
          : absl::StrCat("prefetching (", PredictorLabel(chosen.config), ")"),
      ". ");
  if (chosen.stats.reads.total() == 0) {
    return cache +
           "The trace has no reads, so there is nothing to gain on them.";
  }
  std::string hits = absl::StrCat(cache, FormatPercent(chosen.read_hit_ratio()),
                                  " of reads hit.");
  if (study.setting.has_instant_disk()) return hits;
  return absl::StrCat(
      hits, " A read takes ", FormatDuration(chosen.stats.read_latency.Mean()),
      " on average, against ",
      FormatDuration(study.uncached.stats.read_latency.Mean()),
      " with no cache. The slowest 1% (p99) take ", FormatDuration(P99(chosen)),
      " or more, against ", FormatDuration(P99(study.uncached)), ".");
}

ResultTable Alternatives(const Study& study, const Suggestion& suggestion) {
  ResultTable table = {
      1, {{"", "DRAM", "SSD", "Hits", "Mean read", "p99 read", "Mean write"}}};
  const auto add = [&](const char* name, const SimResult* result) {
    if (result == nullptr) return;
    const auto size = [&](Bytes bytes) {
      return bytes == Bytes(0) || result->config.is_uncached
                 ? "-"
                 : FormatSize(bytes);
    };
    const auto time = [](const LatencyHistogram& latency, Duration value) {
      return latency.count() == 0 ? "-" : FormatDuration(value);
    };
    const VolumeStats& stats = result->stats;
    table.rows.push_back(
        {name, size(result->config.cache_size), size(result->config.ssd_size),
         FormatPercent(Ratio(stats.reads.hits(), stats.reads.total())),
         time(stats.read_latency, stats.read_latency.Mean()),
         time(stats.read_latency, P99(*result)),
         time(stats.write_latency, stats.write_latency.Mean())});
  };
  add("No cache", &study.uncached);
  add("No SSD", suggestion.without_ssd);
  add("No prefetch", suggestion.without_prefetch);
  add("Suggested", suggestion.chosen);
  if (suggestion.best != suggestion.chosen) add("Best", suggestion.best);
  add("Oversized", suggestion.oversized);
  return table;
}

// The histogram is right to within 2%, so less than twice that means nothing.
bool HasWorseTail(const SimResult& result, const SimResult& other) {
  return ToSeconds(P99(result)) > 1.04 * ToSeconds(P99(other));
}

void StatePrices(const Study& study, const Suggestion& suggestion,
                 Section& section) {
  const SimResult& chosen = *suggestion.chosen;
  const auto price = [&](const char* what, const SimResult* other) {
    if (other == nullptr || !HasWorseTail(chosen, *other)) return;
    section.Warn(absl::StrCat(what, " has a price: p99 rises from ",
                              FormatDuration(P99(*other)), " to ",
                              FormatDuration(P99(chosen)), "."));
  };
  if (study.setting.has_instant_disk()) return;
  price("Prefetching", suggestion.without_prefetch);
  price("Caching", &study.uncached);
  price("Taking this cache over the best", suggestion.best);
}

void StateLimits(const Study& study, const Suggestion& suggestion,
                 Section& section) {
  const SimSetting& setting = study.setting;
  const SimResult& chosen = *suggestion.chosen;
  if (IsNearlyAsGood(setting, study.uncached, chosen)) {
    section.Warn(
        "On this trace the cache gains less than a tenth, so it may not be "
        "worth having.");
  } else if (suggestion.without_ssd != nullptr &&
             IsNearlyAsGood(setting, *suggestion.without_ssd, chosen)) {
    section.Warn(
        "On this trace the SSD adds less than a tenth to what DRAM does alone, "
        "so it may not be worth buying.");
  }
  if (study.left_out > 0) {
    section.Warn(absl::StrCat(
        "This machine lacks the memory for ", study.left_out,
        " of the simulations, so the largest caches were left out."));
  }
}

std::string Reason(const Study& study, const Suggestion& suggestion) {
  const SimConfig& config = suggestion.chosen->config;
  const bool by_ssd = config.ssd_size > Bytes(0);
  const Bytes size = by_ssd ? config.ssd_size : config.cache_size;
  const Bytes ample = by_ssd ? study.sizes.ample_ssd : study.sizes.ample_dram;
  std::string text =
      "This is the cheapest cache that comes within a tenth of the best that "
      "was simulated.";
  if (size >= ample) {
    text += " It has room for the whole footprint.";
  } else if (size == (by_ssd ? study.sizes.ssd : study.sizes.dram).back()) {
    text += " It is also the largest, so a larger one may do better still.";
  }
  if (suggestion.oversized != nullptr) {
    text +=
        " The oversized one does better, but is passed over: it is larger than "
        "all that the trace touches.";
    if (suggestion.oversized->config.ssd_size > ample && by_ssd &&
        study.setting.volume.ssd.sequential_cutoff > Bytes(0)) {
      text +=
          " An SSD that is mostly empty takes in scans, as a smaller one does "
          "with --sequential_cutoff=0.";
    }
  }
  return text;
}

}  // namespace

Section AdviseOnSize(const Study& study, const Suggestion& suggestion) {
  Section section = {"Suggested cache"};
  WarnIfTooShort(study, section);
  section.Add(Verdict(study, *suggestion.chosen));
  section.parts.emplace_back(Alternatives(study, suggestion));
  StatePrices(study, suggestion, section);
  StateLimits(study, suggestion, section);
  section.Add(Reason(study, suggestion));
  return section;
}

}  // namespace prefetchd
