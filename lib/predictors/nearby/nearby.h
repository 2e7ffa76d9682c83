#ifndef PREFETCHD_PREDICTORS_NEARBY_NEARBY_H_
#define PREFETCHD_PREDICTORS_NEARBY_NEARBY_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/units.h"
#include "predictors/nearby/footprints.h"
#include "predictors/option_reader.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Proposes all that surrounds a read, in pieces, and describes each so that the
// arbiter can learn which are worth having. It has no opinion of its own. The
// result is readahead whose width and direction follow the workload, and which
// prefers the parts of a region that were used before.
class Nearby final : public Predictor {
 public:
  explicit Nearby(Bytes memory) : footprints_(memory) {}

  Bytes memory() const override { return footprints_.memory(); }
  void Observe(const Access& access, PredictionSink& sink) override;
  std::string Save() const override { return footprints_.Save(); }
  absl::Status Restore(absl::string_view saved) override {
    return footprints_.Restore(saved);
  }

 private:
  bool BreaksNewGround(BlockRange read) const;

  Footprints footprints_;
};

PredictorFactory ConfigureNearby(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_NEARBY_NEARBY_H_
