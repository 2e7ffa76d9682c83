#ifndef PREFETCHD_PREDICTORS_GNN_GNN_H_
#define PREFETCHD_PREDICTORS_GNN_GNN_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/units.h"
#include "predictors/factory.h"
#include "predictors/gnn/forecast_table.h"
#include "predictors/gnn/model.h"
#include "predictors/gnn/network.h"
#include "predictors/gnn/run_budget.h"
#include "predictors/gnn/vocabulary.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

struct GnnOptions {
  uint32_t depth = 32;      // How many reads ahead it may look.
  float min_chance = 0.1F;  // It stops at a read that is less likely than this.
  NetworkShape shape;       // Shrunk if the memory is too little for it.
};

// Predicts the next address deltas with a spectral graph network (Yang,
// Kurniawan and Gunawi, "Leveraging AI for Faster Storage Access"), which it
// trains and runs on the model thread. See docs/gnn.md.
class Gnn final : public Predictor {
 public:
  explicit Gnn(Bytes memory, const GnnOptions& options = {});

  Lane lane() const override { return Lane::kModel; }
  Bytes memory() const override;
  void Observe(const Access& access, PredictionSink& sink) override;
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override;
  std::string Save() const override;
  absl::Status Restore(absl::string_view saved) override;

 private:
  // Where a series of reads has got to.
  struct Position {
    BlockRange read;
    DeltaPair deltas{};

    Move Advance(BlockRange next);
  };

  // A read that is expected.
  struct Step {
    DeltaClass id;
    Forecast forecast;  // Given the steps before it.
    bool proposed = false;
  };

  static Bytes MemoryFor(NetworkShape shape, uint32_t depth);
  static GnnOptions FittedTo(Bytes memory, GnnOptions options);
  void Follow(const Access& read);
  Step Ask(const DeltaWindow& window);
  void LookAhead(Time now, PredictionSink& sink);

  const GnnOptions options_;
  // A saved network keeps its own shape if it fits in this. It is 0 if the
  // options ask for a shape.
  const Bytes room_for_saved_;

  // For the event loop.
  Position observed_;

  // Written by the event loop.
  std::atomic<uint64_t> reads_observed_ = 0;
  std::atomic<Time> last_observed_;

  // Written by the model thread.
  ForecastTable forecasts_;

  // For the model thread.
  std::unique_ptr<DeltaModel> model_;
  RunBudget budget_;
  Position learned_;
  DeltaWindow window_{};
  std::vector<Step> path_;  // What is expected after learned_.
  uint64_t reads_learned_ = 0;
};

PredictorFactory ConfigureGnn(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_GNN_GNN_H_
