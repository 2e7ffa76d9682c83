#ifndef PREFETCHD_SIM_TRACE_PROFILE_H_
#define PREFETCHD_SIM_TRACE_PROFILE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "sim/footprint.h"
#include "sim/time_series.h"
#include "trace/trace_reader.h"

namespace prefetchd {

// What the clients' traces are like, whatever the cache.
struct TraceProfile {
  TraceSummary summary;

  // The blocks that are read or written, each counted once.
  Bytes footprint;
  bool is_exact = true;  // Or else all that follows from it is an estimate.
  // The part of it that the last quarter of each client's requests adds.
  Bytes late_footprint;
  TimeSeries<Bytes> footprint_growth;  // By the trace's time.

  // Of the blocks read, the share that was neither read nor written before.
  std::optional<double> first_read_share;

  bool has_times = false;     // Whether every trace has timestamps.
  Duration shortest_span{0};  // Of any client.

  // What an SSD needs beside the footprint, to hold it as it comes. Its log
  // spends a block on each batch of fills, which adds up when they trickle in.
  Bytes log_tables;
  // No SSD that has room to spare uses more slots of its log for these traces.
  uint64_t most_log_slots = 0;
};

// Makes a profile in memory that does not grow with the traces.
class TraceProfiler {
 public:
  explicit TraceProfiler(size_t clients) : clients_(clients) {}

  // Each client's batches come in order. Clients share no blocks, so the order
  // among them does not matter.
  void Add(size_t client, std::span<const TraceRequest> batch);

  TraceProfile Profile(TraceSummary summary) const;

 private:
  struct ClientTally {
    uint64_t requests = 0;
    Duration span{0};
    bool has_uneven_gaps = false;
    Bytes footprint;
    // The footprint after every `stride` requests, from none on.
    std::vector<Bytes> history = {Bytes(0)};
    uint64_t stride = 1;
    Blocks log_tables;
    Duration batch_end{0};  // Fills before this share the last table.

    void Add(Duration time, Bytes added);
    Bytes LateFootprint() const;
  };

  // Returns what it adds to the footprint.
  Bytes Count(const TraceRequest& request);
  uint64_t MostLogSlots(Bytes footprint) const;

  std::vector<ClientTally> clients_;
  FootprintCounter counter_;
  TimeSeries<Bytes> growth_;
  Blocks read_;
  Blocks first_read_;
  Blocks written_;
  Blocks erased_;         // Never more than `read_` and `written_`.
  uint64_t changes_ = 0;  // Requests other than reads.
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_TRACE_PROFILE_H_
