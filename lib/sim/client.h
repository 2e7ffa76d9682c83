#ifndef PREFETCHD_SIM_CLIENT_H_
#define PREFETCHD_SIM_CLIENT_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "base/clock.h"
#include "sim/sim_config.h"
#include "trace/trace_request.h"

namespace prefetchd {

// Consecutive requests of one trace. The simulations of a comparison get
// through them at different times, so they share them. An empty one ends it.
using SharedBatch = std::shared_ptr<const std::vector<TraceRequest>>;

// Decides when each request of one trace is issued. They go in order, and each
// needs one of `queue_depth` slots until it completes.
class Client {
 public:
  Client(Pace pace, uint32_t queue_depth)
      : pace_(pace), free_slots_(queue_depth) {}

  void Give(SharedBatch batch);
  // After End it takes no more, and after Abort it issues no more either.
  void End() { has_ended_ = true; }
  void Abort();

  // Whether it must be given more before anybody can tell what happens next.
  bool is_starved() const { return batches_.empty() && !has_ended_; }

  // When the next request is due. Nothing if there is none, or no slot for it.
  std::optional<Time> Due() const;
  TraceRequest Issue(Time now);
  void Complete(Time now);

 private:
  const TraceRequest& next() const { return (*batches_.front())[issued_]; }

  Pace pace_;
  uint32_t free_slots_;
  std::deque<SharedBatch> batches_;  // None is empty.
  size_t issued_ = 0;                // Of the first batch.
  bool has_ended_ = false;
  Duration trace_time_{0};  // Of the last request.
  Time ready_;              // Since when it has had a slot for the next.
};

}  // namespace prefetchd

#endif  // PREFETCHD_SIM_CLIENT_H_
