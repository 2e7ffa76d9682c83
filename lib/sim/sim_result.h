#ifndef PREFETCHD_SIM_SIM_RESULT_H_
#define PREFETCHD_SIM_SIM_RESULT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "sim/sim_config.h"
#include "sim/time_series.h"
#include "volume/volume_stats.h"

namespace prefetchd {

struct ReadTally {
  uint64_t reads = 0;
  uint64_t hits = 0;

  ReadTally& operator+=(const ReadTally& other) {
    reads += other.reads;
    hits += other.hits;
    return *this;
  }
};

// What one simulation has found. All but `predictor_cpu` is the same on every
// run.
struct SimResult {
  SimConfig config;
  VolumeStats stats;
  Bytes predictor_memory;  // What each predictor was allowed.
  Bytes predictor_budget;  // What was set aside for all of them.
  Bytes predictor_peak;
  std::vector<Duration> predictor_cpu;    // As ordered in stats.prefetch.
  TimeSeries<ReadTally> reads_over_time;  // By the trace's time.

  // With Pace::kTimed: the longest that a request waited for a slot, which its
  // latency leaves out.
  Duration longest_lag{0};

  struct Baseline {
    Duration mean_read{0};
    Duration p99_read{0};
    Bytes disk_read;
  };
  std::optional<Baseline> baseline;  // The same cache without predictors.
  std::optional<Baseline> uncached;

  double read_hit_ratio() const;
  double block_hit_ratio() const;
  PrefetchCounts prefetched() const;  // By all predictors.
  Duration total_predictor_cpu() const;

  // These are nothing where there is nothing to divide by.
  std::optional<double> precision() const;   // Used, of what was prefetched.
  std::optional<double> late_share() const;  // Waited for, of what was used.
  std::optional<double> extra_disk_traffic() const;  // 0.1 is 10% more.
};

std::optional<double> Ratio(uint64_t part, uint64_t whole);

inline double ToMilliseconds(Duration duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

// "none", or "amp+mithril".
std::string PredictorLabel(const SimConfig& config);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SIM_RESULT_H_
