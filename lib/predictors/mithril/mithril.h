#ifndef PREFETCHD_PREDICTORS_MITHRIL_MITHRIL_H_
#define PREFETCHD_PREDICTORS_MITHRIL_MITHRIL_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/units.h"
#include "predictors/factory.h"
#include "predictors/mithril/miner.h"
#include "prefetch/api/association_table.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Prefetches the requests that followed this one before (Yang and others,
// "Mithril: Mining Sporadic Associations for Cache Prefetching", SoCC 2017). It
// mines on the miner thread; a look-up is one probe of a shared table.
class Mithril final : public Predictor {
 public:
  explicit Mithril(Bytes memory, const MithrilOptions& options = {});

  Lane lane() const override { return Lane::kMiner; }
  Bytes memory() const override { return memory_; }
  void Observe(const Access& access, PredictionSink& sink) override;
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override;
  std::string Save() const override { return associations_.Save(); }
  absl::Status Restore(absl::string_view saved) override {
    return associations_.Restore(saved);
  }

 private:
  const MithrilOptions options_;
  AssociationTable associations_;
  MithrilMiner miner_;
  const Bytes memory_;
};

PredictorFactory ConfigureMithril(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_MITHRIL_MITHRIL_H_
