#ifndef PREFETCHD_BACKING_QUEUE_MODEL_H_
#define PREFETCHD_BACKING_QUEUE_MODEL_H_

#include <cstdint>

#include "backing/line_fit.h"
#include "base/clock.h"

namespace prefetchd {

// Learns how many seeks a disk can usefully work on at once. It fits this line,
// where `others` is the number of other seeks in flight:
//
//   latency = alone * (1 + others / depth)
//
// A disk that does one thing at a time has a depth of 1. A drive that reorders
// has a little more, since a longer queue shortens its seeks. An array has
// about one for each drive, and a network disk far more.
//
// One operation's latency says little, since a drive may take it first or last.
// So each point of the line is the mean of a *window*: a stretch of time with
// something in flight, cut after 16 seeks. By Little's law, the mean latency is
// the number in flight, summed over that time, over the number completed.
class QueueModel {
 public:
  static constexpr uint32_t kMostDepth = 32;

  // For each operation that should need a seek. A drive's cache may serve it
  // instead, and then it has not `sought`.
  void Begin(Time now);
  void End(Time now, bool sought);

  uint32_t in_flight() const { return in_flight_; }

  // Rounded down. It starts at 1.
  uint32_t depth() const { return depth_; }

  // Whether it has seen many seeks, and too few with different queues to tell
  // the depth. A lone client never makes a queue, so one must then be tried.
  bool needs_probe() const { return needs_probe_; }

 private:
  struct Window {
    double seconds = 0;
    double seconds_in_flight = 0;  // Summed over its operations.
    uint32_t seeks = 0;
  };

  void Advance(Time now);
  void Learn();

  uint32_t in_flight_ = 0;
  Time counted_until_;
  Window window_;
  LineFit latency_;
  uint32_t depth_ = 1;
  bool needs_probe_ = false;
};

}  // namespace prefetchd

#endif  // PREFETCHD_BACKING_QUEUE_MODEL_H_
