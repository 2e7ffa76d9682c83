#ifndef PREFETCHD_PREDICTORS_REGIONS_REGIONS_H_
#define PREFETCHD_PREDICTORS_REGIONS_REGIONS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "base/units.h"
#include "predictors/factory.h"
#include "predictors/regions/visit_counts.h"
#include "prefetch/api/predictor.h"
#include "prefetch/api/region_forecast.h"

namespace prefetchd {

// Learns which stretches of the disk keep missing. It proposes nothing. Its
// RegionForecast decides which regions are loaded into the SSD, and which
// unread prefetches go down there from DRAM.
//
// Each scale makes a simple forecast: visits will fall in its regions as they
// did before, and evenly within each. The forecast is a weighted sum of those:
//
//   share of a block = sum over the scales of
//                      weight * (region's visits / all visits) / region's
//                      blocks
//
// The weights are learned from each new visit, by expectation-maximisation: a
// scale's weight moves towards its part of the sum at that visit. What is left
// of 1 stands for places never seen before. So random reads of one large table
// put the weight on large scales, and reads of scattered files on small ones.
//
// A visit is counted only after a delay of some more visits. A scale therefore
// earns no weight for a burst that is over before anything could be loaded.
class Regions final : public Predictor, public RegionForecast {
 public:
  explicit Regions(Bytes memory);

  Bytes memory() const override {
    return counts_.memory() + Bytes(sizeof(*this));
  }
  void Observe(const Access& access, PredictionSink& sink) override;
  RegionForecast* forecast() override { return this; }

  uint64_t visits() const override { return visits_; }
  float ShareAt(Blocks block) const override;
  std::optional<Region> TakeRegion(float least) override;

 private:
  static constexpr size_t kScales = VisitCounts::kScales;
  static constexpr size_t kMostDelay = 256;
  using Terms = std::array<float, kScales>;

  bool IsVisit(BlockRange read);
  Terms TermsAt(Blocks block) const;
  void LearnWeights(Blocks visit);

  VisitCounts counts_;
  Terms weights_{};
  // The latest reads that needed the disk, and the visits not yet counted.
  std::array<BlockRange, 32> recent_{};
  std::array<Blocks, kMostDelay> delayed_{};
  uint64_t reads_ = 0;
  uint64_t visits_ = 0;
  Blocks last_counted_;
  size_t next_scale_ = kScales;  // Where TakeRegion goes on.
};

PredictorFactory ConfigureRegions(OptionReader& reader);

}  // namespace prefetchd

#endif  // PREFETCHD_PREDICTORS_REGIONS_REGIONS_H_
