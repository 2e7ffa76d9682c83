#ifndef PREFETCHD_TESTS_SIM_WORKLOADS_H_
#define PREFETCHD_TESTS_SIM_WORKLOADS_H_

#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "sim/simulation.h"
#include "sim/trace_profile.h"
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

// Reads the same scattered blocks in each pass.
inline std::vector<TraceRequest> Loops(uint64_t blocks, uint64_t passes,
                                       Duration gap = 10ms) {
  std::vector<ByteRange> ranges(blocks * passes);
  for (uint64_t i = 0; i < ranges.size(); ++i) {
    ranges[i] = InBlocks(i % blocks * 997);
  }
  return ReadsOf(ranges, gap);
}

// `range` gives the read with each number.
inline std::vector<TraceRequest> Reads(
    uint64_t count, Duration gap,
    const std::function<ByteRange(uint64_t)>& range) {
  std::vector<ByteRange> ranges;
  ranges.reserve(count);
  for (uint64_t i = 0; i < count; ++i) ranges.push_back(range(i));
  return ReadsOf(ranges, gap);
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

inline TraceProfile ProfileOf(const std::vector<TraceRequest>& requests,
                              const TraceSummary& summary = {}) {
  TraceProfiler profiler(1);
  profiler.Add(0, requests);
  return profiler.Profile(summary);
}

// Figures that any difference between two runs would show in.
inline std::vector<int64_t> Fingerprint(const SimResult& result) {
  const VolumeStats& stats = result.stats;
  const DeviceStats ssd = stats.ssd.value_or(SsdStats()).device;
  std::vector<int64_t> figures = {stats.read_latency.Mean().count(),
                                  stats.write_latency.Mean().count(),
                                  result.longest_lag.count()};
  for (const uint64_t count :
       {stats.reads.dram, stats.reads.ssd, stats.reads.late, stats.reads.miss,
        stats.disk.bytes_read.value(), stats.disk.writes, ssd.writes,
        ssd.bytes_written.value()}) {
    figures.push_back(static_cast<int64_t>(count));
  }
  return figures;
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
