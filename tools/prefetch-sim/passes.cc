#include "tools/prefetch-sim/passes.h"

#include <algorithm>
#include <cstdint>

#include "base/format.h"
#include "base/status_macros.h"
#include "cli/progress_bar.h"
#include "sim/comparison.h"
#include "ssd/format/superblock.h"

namespace prefetchd {

absl::StatusOr<TraceProfile> Survey(TraceSet& traces, AccessMap* accesses) {
  RETURN_IF_ERROR(traces.PrepareToRewind());
  ProgressBar bar;
  TraceProfiler profiler(traces.size());
  uint64_t requests = 0;
  std::vector<TraceRequest> batch;
  // They take turns, since one program may be writing several of the pipes.
  std::vector<bool> has_ended(traces.size());
  for (size_t client = 0, left = traces.size(); left > 0;
       client = (client + 1) % traces.size()) {
    if (has_ended[client]) continue;
    bar.Update(traces.progress(), FormatCount(requests) + " requests surveyed");
    RETURN_IF_ERROR(traces.Read(client, batch));
    has_ended[client] = batch.empty();
    if (batch.empty()) --left;
    requests += batch.size();
    profiler.Add(client, batch);
    if (accesses == nullptr) continue;
    for (const TraceRequest& request : batch) accesses->Add(request);
  }
  return profiler.Profile(traces.Summary());
}

SimSetting WithSurvey(SimSetting setting, const TraceProfile& trace) {
  setting.most_log_slots = trace.most_log_slots;
  // The other modes give the same results with a survey and without.
  if (!setting.volume.mode.defers_writes) return setting;
  setting.extent = kMaxLineSize;
  for (const TraceDisk& disk : trace.summary.disks) {
    setting.extent = std::max(setting.extent, disk.range.end);
  }
  return setting;
}

absl::StatusOr<std::vector<SimResult>> Play(const SimSetting& setting,
                                            std::span<const SimConfig> configs,
                                            size_t jobs, TraceSet& traces,
                                            TraceProfiler* profiler) {
  ProgressBar bar;
  uint64_t requests = 0;
  return Compare(setting, configs, jobs,
                 [&](size_t client, std::vector<TraceRequest>& batch) {
                   bar.Update(traces.progress(),
                              FormatCount(requests) + " requests");
                   RETURN_IF_ERROR(traces.Read(client, batch));
                   requests += batch.size();
                   if (profiler != nullptr) profiler->Add(client, batch);
                   return absl::OkStatus();
                 });
}

}  // namespace prefetchd
