#ifndef PREFETCHD_TESTS_SIM_WORKLOADS_H_
#define PREFETCHD_TESTS_SIM_WORKLOADS_H_

#include <array>
#include <memory>
#include <vector>

#include "sim/simulation.h"
#include "support/testing.h"

namespace prefetchd {

// Synthetic traces, and a way to play them.

inline std::vector<TraceRequest> ReadsOf(const std::vector<ByteRange>& ranges,
                                         Duration gap = 10ms) {
  std::vector<TraceRequest> requests;
  requests.reserve(ranges.size());
  for (const ByteRange range : ranges) {
    requests.push_back({gap * requests.size(), Op::kRead, range});
  }
  return requests;
}

// Short runs of reads and writes within 16 MiB.
inline std::vector<TraceRequest> MixedTrace(size_t length) {
  Random random(7);
  std::vector<TraceRequest> requests;
  uint64_t sector = 0;
  while (requests.size() < length) {
    if (random.OneIn(3)) sector = random.Below(32768);
    const uint64_t sectors = 1 + random.Below(48);
    requests.push_back({Duration(3ms) * requests.size(),
                        random.OneIn(5) ? Op::kWrite : Op::kRead,
                        InSectors(sector, sectors)});
    sector += sectors;
  }
  return requests;
}

inline absl::StatusOr<SimResult> PlayAll(
    Simulation& simulation, const std::vector<TraceRequest>& requests) {
  if (absl::Status status = simulation.Start(); !status.ok()) return status;
  simulation.Play(std::array<SharedBatch, 1>{
      std::make_shared<std::vector<TraceRequest>>(requests)});
  return simulation.Finish();
}

inline SimResult Simulate(const std::vector<TraceRequest>& requests,
                          const SimConfig& config = {MiB(1)},
                          const SimSetting& setting = {}) {
  Simulation simulation(setting, config);
  return PlayAll(simulation, requests).value();
}

}  // namespace prefetchd

#endif  // PREFETCHD_TESTS_SIM_WORKLOADS_H_
