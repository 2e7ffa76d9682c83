#ifndef PREFETCHD_SIM_SUGGESTION_H_
#define PREFETCHD_SIM_SUGGESTION_H_

#include <cstddef>
#include <string>
#include <vector>

#include "sim/sim_config.h"
#include "sim/sim_result.h"
#include "sim/sizes.h"
#include "sim/trace_profile.h"

namespace prefetchd {

// All that a report is made from.
struct Study {
  TraceProfile trace;
  SimSetting setting;
  SizesToTry sizes;
  std::vector<SimResult> results;  // By size, and never empty.
  SimResult uncached;
  size_t left_out = 0;  // Simulations for which the machine lacks the memory.
};

// Roughly what a byte of DRAM costs, in bytes of SSD.
inline constexpr uint64_t kDramPrice = 32;

// Points into the study's results.
struct Suggestion {
  // The cheapest cache that is nearly as good as `best`. It has an SSD if any
  // has. At that size it is the best, unless prefetching gains less than 1%.
  const SimResult* chosen = nullptr;
  // The best of those that are no larger than the footprint needs.
  const SimResult* best = nullptr;

  // The rest are null where there is none.
  const SimResult* without_prefetch = nullptr;  // The chosen cache.
  const SimResult* without_ssd = nullptr;       // With the chosen DRAM.
  // Larger than the footprint needs, and clearly better than `best`.
  const SimResult* oversized = nullptr;
};

Suggestion Suggest(const Study& study);

// Whether `result` is within a tenth of `other`, or better. What counts is the
// time that reads wait for the disk, and writes too in write-back. On an
// instant disk it is the misses.
bool IsNearlyAsGood(const SimSetting& setting, const SimResult& result,
                    const SimResult& other);

// How to run the daemon as it was simulated.
struct DaemonSetup {
  // `prefetchctl setup`, or `prefetchd` where there is no SSD to set up.
  std::string command;
  // For the flag file: what differs from the defaults, and `setup` cannot take.
  std::vector<std::string> settings;
  Bytes memory;  // About what the daemon takes in all.
};

DaemonSetup SetupFor(const SimSetting& setting, const SimResult& result);

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_SUGGESTION_H_
