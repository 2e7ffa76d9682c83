#ifndef PREFETCHD_PREDICTORS_RULES_MINER_H_
#define PREFETCHD_PREDICTORS_RULES_MINER_H_

#include <chrono>
#include <cstdint>
#include <span>

#include "base/clock.h"
#include "base/units.h"
#include "predictors/rules/read_history.h"
#include "predictors/rules/rule_finder.h"
#include "prefetch/api/association_table.h"

namespace prefetchd {

struct RulesOptions {
  RuleLimits limits;
  // No rule reaches across a longer pause between two recorded reads.
  Duration max_pause = std::chrono::seconds(1);
  // Reads are mined this many at a time.
  uint32_t piece = 64;
  // The places that a trigger has for rules. One with a context takes two.
  uint32_t prefetch_list = 4;
  // Whether reads that the cache serves by itself are recorded too.
  bool record_all = false;
};

// The learning half of `rules`. It cuts the reads into pieces, merges the
// instances of each block in a piece with those in earlier pieces, and
// publishes the block's best rules anew. A rule is an Association; a marked one
// is followed by its packed context. For use by one thread.
class RuleMiner {
 public:
  RuleMiner(const RulesOptions& options, Bytes budget, AssociationTable& rules);

  Bytes memory() const { return history_.memory() + RuleFinder::memory(); }

  // Mines too, when a piece is complete or has ended in a pause.
  void Record(BlockRange extent, Time now);

 private:
  void MineUpTo(uint64_t limit);
  void Publish(Blocks trigger, std::span<Rule> found);
  void AgeOutOldest();

  const RulesOptions options_;
  AssociationTable& rules_;
  ReadHistory history_;
  RuleFinder finder_;
  uint64_t mined_ = 0;  // The position where the next piece starts.
  Time last_read_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_RULES_MINER_H_
