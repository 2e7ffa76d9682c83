#ifndef PREFETCHD_PREDICTORS_RULES_RULES_H_
#define PREFETCHD_PREDICTORS_RULES_RULES_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"
#include "predictors/factory.h"
#include "predictors/rules/miner.h"
#include "predictors/rules/recent_reads.h"
#include "prefetch/api/association_table.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Prefetches by time-constrained association rules (Zhu, Xiao and Liao, "Mining
// Blocks' Association Rules for Disk Data Perfecting"). It mines on the miner
// thread, and matches antecedents on the event loop.
class Rules final : public Predictor {
 public:
  explicit Rules(Bytes memory, const RulesOptions& options = {});

  Lane lane() const override { return Lane::kMiner; }
  Bytes memory() const override { return memory_; }
  void Observe(const Access& access, PredictionSink& sink) override;
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override;
  std::string Save() const override { return rules_.Save(); }
  absl::Status Restore(absl::string_view saved) override {
    return rules_.Restore(saved);
  }

 private:
  bool IsRecorded(const Access& access) const {
    return options_.record_all ? !access.is_write : access.NeedsPredicting();
  }

  const RulesOptions options_;
  AssociationTable rules_;
  RuleMiner miner_;
  const Bytes memory_;
  RecentReads recent_;
  Time last_recorded_;
};

PredictorFactory ConfigureRules(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_RULES_RULES_H_
