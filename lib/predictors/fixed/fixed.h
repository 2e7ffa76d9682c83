#ifndef PREFETCHD_PREDICTORS_FIXED_FIXED_H_
#define PREFETCHD_PREDICTORS_FIXED_FIXED_H_

#include "base/units.h"
#include "predictors/factory.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

// Two baselines that learn nothing: they answer every read miss with a read of
// a fixed size.

// Reads on from the end of the miss.
class Ahead final : public Predictor {
 public:
  explicit Ahead(Blocks size) : size_(size) {}

  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& access, PredictionSink& sink) override;

 private:
  const Blocks size_;
};

// Widens the miss to the aligned chunks that it touches.
class Around final : public Predictor {
 public:
  explicit Around(Blocks chunk) : chunk_(chunk) {}

  Bytes memory() const override { return Bytes(0); }
  void Observe(const Access& access, PredictionSink& sink) override;

 private:
  const Blocks chunk_;
};

PredictorFactory ConfigureAhead(OptionReader& reader);
PredictorFactory ConfigureAround(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_FIXED_FIXED_H_
