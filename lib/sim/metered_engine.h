#ifndef PREFETCHD_SIM_METERED_ENGINE_H_
#define PREFETCHD_SIM_METERED_ENGINE_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "prefetch/runtime/engine.h"
#include "sim/heap_meter.h"

namespace prefetchd {

// A PrefetchEngine that measures the memory and the time that its predictors
// take. Everything, learning too, must run on one thread.
class MeteredEngine {
 public:
  MeteredEngine(const std::function<std::vector<NamedPredictor>()>& make,
                bool has_ssd);
  MeteredEngine(const MeteredEngine&) = delete;
  MeteredEngine& operator=(const MeteredEngine&) = delete;

  PrefetchEngine& engine() { return *engine_; }

  // What is to be set aside for the predictors, by their own word.
  Bytes budget() const;

  // The most that they and the engine have had at once. 0 without predictors.
  Bytes peak() const;

  // By the wall clock, within the predictor at this position.
  Duration time_of(size_t predictor) const { return times_[predictor]; }

 private:
  HeapMeter heap_;
  std::vector<Duration> times_;
  std::unique_ptr<PrefetchEngine> engine_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_METERED_ENGINE_H_
