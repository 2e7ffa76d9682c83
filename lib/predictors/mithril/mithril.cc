#include "predictors/mithril/mithril.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <memory>
#include <span>

#include "prefetch/api/association.h"

namespace prefetchd {

namespace {

// The predicted request is at most a lookahead away: a few disk reads.
constexpr std::chrono::milliseconds kLifetime(250);

// Room for the read and for the widest row.
constexpr size_t kMostReached = AssociationTable::kMaxWidth + 1;

struct Reached {
  Blocks start;
  uint32_t steps;  // From the read, in associations.
};

// `next` is at `place` in the row of a request that is `steps` from the read.
Features Describe(const Association& next, uint32_t steps, size_t place,
                  const Access& access) {
  const Digit family = {
      Feature({Digit::Capped(steps, 4), Digit::Flag(next.marked),
               Digit::Flag(access.outcome == Outcome::kHit)}),
      kFamilies};
  return {Feature({family, Digit::Capped(place, 4)}),
          Feature({Digit::Magnitude(next.extent.size().value(), 12)}),
          Feature({Digit::Capped(std::lround(next.confidence * 10), 8),
                   Digit::Flag(access.outcome == Outcome::kMiss)})};
}

}  // namespace

// A row of associations is four times the size of a recorded request's, but not
// every request that is recorded gets one.
Mithril::Mithril(Bytes memory, const MithrilOptions& options)
    : options_(options),
      associations_((memory - MithrilMiner::MiningMemory(options)) * 2 / 3,
                    options.prefetch_list),
      miner_(options, memory - associations_.memory(), associations_),
      memory_(associations_.memory() + miner_.memory()) {}

void Mithril::Observe(const Access& access, PredictionSink& sink) {
  if (access.is_write) return;
  // A breadth-first search from the read. It proposes each request once.
  std::array<Reached, kMostReached> reached;
  reached[0] = {access.extent.begin, 0};
  size_t count = 1;
  for (size_t i = 0; i < count && reached[i].steps < options_.depth; ++i) {
    const AssociationTable::Row row = associations_.Find(reached[i].start);
    for (size_t place = 0; place < row.size && count < reached.size();
         ++place) {
      const Association next = Association::Unpack(row.store[place]);
      if (std::ranges::count(std::span(reached).first(count), next.extent.begin,
                             &Reached::start) > 0) {
        continue;
      }
      reached[count++] = {next.extent.begin, reached[i].steps + 1};
      sink.Propose(
          {.extent = next.extent,
           .confidence = next.confidence,
           .deadline = access.time + kLifetime,
           .second_chance = options_.second_chance,
           .features = Describe(next, reached[i].steps, place, access)});
    }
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
  reader.Count("depth", options.depth, 1, 8);
  reader.Count("mining_rows", options.mining_rows, 2, 2560);
  reader.Either("record", options.record_all, "miss", "all");
  reader.Either("second_chance", options.second_chance, "off", "on");
  return [options](Bytes memory) {
    return std::make_unique<Mithril>(memory, options);
  };
}

}  // namespace prefetchd
