#ifndef PREFETCHD_TESTS_SUPPORT_EAGER_FORECAST_H_
#define PREFETCHD_TESTS_SUPPORT_EAGER_FORECAST_H_

#include <cstdint>
#include <optional>
#include <utility>

#include "prefetch/api/predictor.h"
#include "prefetch/api/region_forecast.h"

namespace prefetchd {

// Takes every way into and out of the SSD as often as it can. It expects all
// blocks to be read, so unread prefetches go down to the SSD. At every fourth
// needed read it names the region around it, and after each read it proposes
// what follows.
class EagerForecast final : public Predictor, public RegionForecast {
 public:
  Bytes memory() const override { return Bytes(0); }
  RegionForecast* forecast() override { return this; }

  void Observe(const Access& access, PredictionSink& sink) override {
    if (access.is_write) return;
    sink.Propose(
        {BlockRange::At(access.extent.end, Blocks(2)), 1, Time::max()});
    if (!access.NeedsPredicting() || ++visits_ % 4 != 0) return;
    region_ = {BlockRange::At(access.extent.begin.RoundDown(kRegion), kRegion),
               1};
  }

  uint64_t visits() const override { return visits_; }
  float ShareAt(Blocks /*block*/) const override { return 1; }
  std::optional<Region> TakeRegion(float /*least*/) override {
    return std::exchange(region_, std::nullopt);
  }

 private:
  static constexpr Blocks kRegion{32};

  uint64_t visits_ = 0;
  std::optional<Region> region_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SUPPORT_EAGER_FORECAST_H_
