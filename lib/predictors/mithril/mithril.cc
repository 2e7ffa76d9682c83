#include "predictors/mithril/mithril.h"

#include <algorithm>
#include <chrono>
#include <memory>

#include "prefetch/api/association.h"

namespace prefetchd {

namespace {

// The predicted request is at most a lookahead away: a few disk reads.
constexpr std::chrono::milliseconds kLifetime(250);

}  // namespace

Mithril::Mithril(Bytes memory, const MithrilOptions& options)
    : options_(options),
      associations_(memory / 2, options.prefetch_list),
      miner_(options, memory / 2, associations_),
      memory_(associations_.memory() + miner_.memory()) {}

void Mithril::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write) return;
  const AssociationTable::Row row = associations_.Find(access.extent.begin);
  for (const uint64_t word : row.words()) {
    const Association next = Association::Unpack(word);
    sink.Propose({.extent = next.extent,
                  .confidence = next.confidence,
                  .deadline = access.time + kLifetime,
                  .second_chance = options_.second_chance});
  }
}

void Mithril::Learn(std::span<const Access> accesses,
                    PredictionSink& /*sink*/) {
  for (const Access& access : accesses) {
    if (options_.record_all ? !access.is_write : access.NeedsPredicting()) {
      miner_.Record(access.extent, access.time);
    }
  }
}

PredictorFactory ConfigureMithril(OptionReader& reader) {
  MithrilOptions options;
  reader.Count("lookahead", options.lookahead, 1, 1000);
  reader.Count("min_support", options.min_support, 2, 32);
  options.max_support = std::max(options.max_support, options.min_support);
  reader.Count("max_support", options.max_support, options.min_support, 32);
  reader.Count("prefetch_list", options.prefetch_list, 1,
               AssociationTable::kMaxWidth);
  reader.Count("mining_rows", options.mining_rows, 2, 2560);
  reader.Either("record", options.record_all, "miss", "all");
  reader.Either("second_chance", options.second_chance, "off", "on");
  return [options](Bytes memory) {
    return std::make_unique<Mithril>(memory, options);
  };
}

}  // namespace prefetchd
