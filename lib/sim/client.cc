#include "sim/client.h"

#include <algorithm>
#include <utility>

namespace prefetchd {

void Client::Give(SharedBatch batch) {
  if (batch->empty()) {
    End();
  } else if (!has_ended_) {
    batches_.push_back(std::move(batch));
  }
}

void Client::Abort() {
  End();
  batches_.clear();
}

std::optional<Time> Client::Due() const {
  if (batches_.empty() || free_slots_ == 0) return std::nullopt;
  switch (pace_) {
    case Pace::kTrace:
      return ready_ + (next().time - trace_time_);
    case Pace::kTimed:
      return std::max(ready_, Time(next().time));
    case Pace::kNone:
      break;
  }
  return ready_;
}

TraceRequest Client::Issue(Time now) {
  const TraceRequest request = next();
  if (++issued_ == batches_.front()->size()) {
    batches_.pop_front();
    issued_ = 0;
  }
  --free_slots_;
  trace_time_ = request.time;
  ready_ = now;
  return request;
}

void Client::Complete(Time now) {
  if (free_slots_++ == 0) ready_ = now;
}

}  // namespace prefetchd
