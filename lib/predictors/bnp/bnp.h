#ifndef PREFETCHD_PREDICTORS_BNP_BNP_H_
#define PREFETCHD_PREDICTORS_BNP_BNP_H_

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/clock.h"
#include "base/spsc_ring.h"
#include "base/units.h"
#include "predictors/bnp/extent_map.h"
#include "predictors/bnp/sampler.h"
#include "predictors/factory.h"
#include "prefetch/api/predictor.h"

namespace prefetchd {

struct BnpOptions {
  uint32_t slice_seconds = 30;
  // A block is preloaded if this share of the state's slices read it.
  float min_chance = 0.5F;
  ModelShape shape;  // Shrunk if the memory is too little for it.
};

// The Bayesian non-parametric preloader (Tekumalla and Bhattacharyya, "Mining
// Block I/O Traces for Cache Preloading with Sparse Temporal Non-parametric
// Mixture of Multivariate Poisson"). It sorts slices of time into states by
// where they read, and after each loads what the next state is known to read.
// See docs/bnp.md.
class Bnp final : public Predictor {
 public:
  explicit Bnp(Bytes memory, const BnpOptions& options = {});

  Lane lane() const override { return Lane::kModel; }
  Bytes memory() const override;
  void Observe(const Access& /*access*/, PredictionSink& /*sink*/) override {}
  void OnEvictedUnused(Blocks block) override { evicted_.TryPush(block); }
  void Learn(std::span<const Access> accesses, PredictionSink& sink) override;
  std::optional<Time> alarm() const override;
  void OnAlarm(Time now, PredictionSink& sink) override;
  std::string Save() const override;
  absl::Status Restore(absl::string_view saved) override;

 private:
  void Count(const Access& read);
  void CloseSlice(Time now);
  void Preload(Time now, PredictionSink& sink);
  bool HasLostPreload();

  const BnpOptions options_;
  const size_t extent_capacity_;
  SpscRing<Blocks> evicted_;  // From the event loop. The rest is the model's.

  Sampler sampler_;
  ExtentMap extents_;
  Blocks bin_size_{1};

  std::optional<Time> slice_end_;  // Nothing until a read opens a slice.
  std::vector<BinCount> counts_;   // Of the open slice.
  std::vector<BinCount> recent_;   // Scratch for the last few slices.

  // By state: how much of its recent plans was read, whether preloaded or not.
  std::array<float, std::numeric_limits<StateId>::max()> trust_;

  StateId planned_state_ = 0;
  std::span<const LikelyExtent> plan_;
  size_t planned_ = 0;   // How many of those have been proposed.
  Blocks part_planned_;  // And how much of the next.
  Time preload_due_;
  Duration disk_busy_{0};  // An estimate of the work that the disk has.
};

PredictorFactory ConfigureBnp(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_BNP_BNP_H_
