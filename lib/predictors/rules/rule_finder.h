#ifndef PREFETCHD_PREDICTORS_RULES_RULE_FINDER_H_
#define PREFETCHD_PREDICTORS_RULES_RULE_FINDER_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/units.h"
#include "predictors/rules/read_history.h"

namespace prefetchd {

// Distances are in recorded reads.
struct RuleLimits {
  static constexpr uint32_t kMaxDistance = 16;
  static constexpr uint32_t kMaxInstances = 32;

  // How far after the antecedent its consequent may come.
  uint32_t min_lag = 1;
  uint32_t max_lag = 8;
  // How far before the antecedent's last read its others may come.
  uint32_t window = 4;
  uint32_t max_antecedent = 3;  // In reads. At most Rule::kMaxContext + 1.
  uint32_t min_support = 2;
  float min_confidence = 0.5F;
  // A rule that is more confident than this is not expanded.
  float cutoff_confidence = 0.9F;
  // How many of a block's latest reads count.
  uint32_t instances = 8;
};

// When some block, the trigger, is read soon after all of `context`, then
// `consequent` follows. The trigger and the context are the antecedent.
struct Rule {
  static constexpr size_t kMaxContext = 3;

  std::span<const Blocks> context() const { return {blocks.data(), size}; }

  BlockRange consequent;
  float confidence = 0;
  // A bit for each read of the trigger that bears it out; bit 0 is the latest.
  uint32_t support = 0;
  uint32_t lag = 0;                        // At the latest of those.
  std::array<Blocks, kMaxContext> blocks;  // Ascending.
  size_t size = 0;
};

// Finds the rules of one trigger: those with no context first, and then the
// contexts that make the doubtful ones more confident.
class RuleFinder {
 public:
  // It keeps no more than this many.
  static constexpr size_t kMaxRules = 256;

  RuleFinder(const RuleLimits& limits, const ReadHistory& history);
  static Bytes memory();

  // `instances` are positions of the trigger, the latest first. The rules last
  // until the next call.
  std::span<Rule> Find(std::span<const uint64_t> instances);

 private:
  // A read near the trigger, and the instances that have it.
  struct Neighbour {
    BlockRange extent;
    uint32_t instances;
    uint32_t distance;  // At the latest of them.
  };
  using Neighbours = std::vector<Neighbour>;
  static constexpr size_t kMaxNeighbours =
      size_t{RuleLimits::kMaxDistance} * RuleLimits::kMaxInstances;

  void Gather(uint64_t position, uint32_t instance);
  void KeepFrequent(Neighbours& neighbours) const;
  bool Expand(const Rule& rule, uint32_t matches, size_t first_candidate);

  const RuleLimits limits_;
  const ReadHistory& history_;
  Neighbours before_;
  Neighbours after_;
  std::vector<Rule> rules_;
  uint32_t effort_left_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_RULES_RULE_FINDER_H_
