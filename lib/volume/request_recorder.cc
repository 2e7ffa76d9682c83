#include "volume/request_recorder.h"

#include <utility>

namespace prefetchd {

void RequestRecorder::Start(Time now) {
  recording_ = true;
  started_ = now;
  gathered_.reserve(kCapacity);
}

void RequestRecorder::Stop() { *this = {}; }

uint64_t RequestRecorder::Take(std::vector<RecordedRequest>& requests) {
  requests.clear();
  requests.reserve(kCapacity);
  gathered_.swap(requests);
  return std::exchange(lost_, 0);
}

void RequestRecorder::Append(const Request& request, Time now) {
  if (gathered_.size() == kCapacity) {
    ++lost_;
    return;
  }
  const ByteRange range =
      request.op == Op::kFlush ? ByteRange() : request.range();
  gathered_.push_back({now - started_, range, request.op});
}

}  // namespace prefetchd
