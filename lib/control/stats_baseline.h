#ifndef PREFETCHD_CONTROL_STATS_BASELINE_H_
#define PREFETCHD_CONTROL_STATS_BASELINE_H_

#include "nlohmann/json.hpp"
#include "volume/volume_stats.h"

namespace prefetchd {

// The statistics at a `prefetchctl stats --reset`. A reset changes no counter,
// since metrics, health and the volume's own decisions rest on those. It keeps
// this copy instead, which is subtracted for whoever asks. For use by one
// thread.
class StatsBaseline {
 public:
  using Json = nlohmann::ordered_json;

  // In both, `totals` is StatsToJson of `stats`.
  StatsBaseline(Json totals, VolumeStats stats);

  // `totals` with its counts and latencies running from the reset, and with
  // "seconds_since_reset". Levels, such as the dirty bytes, stay as they are.
  Json Subtract(Json totals, VolumeStats stats) const;

 private:
  const Json totals_;
  const VolumeStats stats_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_STATS_BASELINE_H_
