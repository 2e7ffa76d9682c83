#include "predictors/rules/rules.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>

#include "prefetch/api/association.h"

namespace prefetchd {

namespace {

// The consequent is a few disk reads away.
constexpr std::chrono::milliseconds kLifetime(100);

// The rule ends at `place` in its row. It is marked if it has a context.
Features Describe(const Association& rule, size_t place, const Access& access) {
  const Digit confidence = Digit::Capped(std::lround(rule.confidence * 7), 8);
  const Digit family = {Feature({confidence, Digit::Flag(rule.marked)}),
                        kFamilies};
  return {Feature({family, Digit::Capped(place, 4)}),
          Feature({Digit::Magnitude(rule.extent.size().value(), 12)}),
          Feature({Digit::Flag(access.NeedsPredicting())})};
}

}  // namespace

Rules::Rules(Bytes memory, const RulesOptions& options)
    : options_(options),
      rules_(memory / 2, options.prefetch_list),
      miner_(options, memory / 2, rules_),
      memory_(rules_.memory() + miner_.memory()),
      recent_(options.limits.window) {}

void Rules::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write) return;
  if (access.time - last_recorded_ > options_.max_pause) recent_.Clear();
  const AssociationTable::Row row = rules_.Find(access.extent.begin);
  for (size_t i = 0; i < row.size; ++i) {
    const Association rule = Association::Unpack(row.store[i]);
    if (rule.marked) {
      ++i;
      if (i == row.size || !recent_.Match(row.store[i])) continue;
    }
    sink.Propose({.extent = rule.extent,
                  .confidence = rule.confidence,
                  .deadline = access.time + kLifetime,
                  .features = Describe(rule, i, access)});
  }
  if (IsRecorded(access)) {
    recent_.Add(access.extent.begin);
    last_recorded_ = access.time;
  }
}

void Rules::Learn(std::span<const Access> accesses, PredictionSink& /*sink*/) {
  for (const Access& access : accesses) {
    if (IsRecorded(access)) miner_.Record(access.extent, access.time);
  }
}

PredictorFactory ConfigureRules(OptionReader& reader) {
  RulesOptions options;
  RuleLimits& limits = options.limits;
  reader.Count("max_lag", limits.max_lag, 1, RuleLimits::kMaxDistance);
  reader.Count("min_lag", limits.min_lag, 1, limits.max_lag);
  reader.Count("window", limits.window, 1, RuleLimits::kMaxDistance);
  reader.Count("max_antecedent", limits.max_antecedent, 1,
               Rule::kMaxContext + 1);
  reader.Count("min_support", limits.min_support, 1, RuleLimits::kMaxInstances);
  limits.instances = std::max(limits.instances, limits.min_support);
  reader.Count("instances", limits.instances, limits.min_support,
               RuleLimits::kMaxInstances);
  reader.Fraction("min_confidence", limits.min_confidence);
  reader.Fraction("cutoff_confidence", limits.cutoff_confidence);
  auto pause_ms =
      static_cast<uint32_t>(options.max_pause / std::chrono::milliseconds(1));
  reader.Count("max_pause_ms", pause_ms, 1, 3'600'000);
  options.max_pause = std::chrono::milliseconds(pause_ms);
  reader.Count("piece", options.piece, 1, 4096);
  reader.Count("prefetch_list", options.prefetch_list, 2,
               AssociationTable::kMaxWidth);
  reader.Either("record", options.record_all, "miss", "all");
  return [options](Bytes memory) {
    return std::make_unique<Rules>(memory, options);
  };
}

}  // namespace prefetchd
