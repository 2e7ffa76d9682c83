#ifndef PREFETCHD_VOLUME_REQUEST_RECORDER_H_
#define PREFETCHD_VOLUME_REQUEST_RECORDER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/clock.h"
#include "base/units.h"
#include "io/device.h"
#include "volume/request.h"

namespace prefetchd {

// A request without its data. It is sent to prefetchctl as it is.
struct RecordedRequest {
  Duration time{0};  // Since the recording began.
  ByteRange range;
  Op op = Op::kRead;
  std::array<uint8_t, 7> padding{};
};

// Gathers a volume's requests while somebody is recording. It never delays one:
// when it is full, it counts what it loses. For use by the event loop.
class RequestRecorder {
 public:
  static constexpr size_t kCapacity = 32768;

  bool recording() const { return recording_; }

  void Start(Time now);
  void Stop();

  void Note(const Request& request, Time now) {
    if (recording_) Append(request, now);
  }

  // Replaces the content of `requests` with what has gathered, and returns how
  // many were lost after those. Given the same vector, it allocates only once.
  uint64_t Take(std::vector<RecordedRequest>& requests);

 private:
  void Append(const Request& request, Time now);

  bool recording_ = false;
  Time started_;
  std::vector<RecordedRequest> gathered_;
  uint64_t lost_ = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_VOLUME_REQUEST_RECORDER_H_
