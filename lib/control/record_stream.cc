#include "control/record_stream.h"

#include <sys/uio.h>

#include <array>
#include <chrono>
#include <span>
#include <string>
#include <vector>

#include "async/sync.h"
#include "control/protocol.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

// With the recorder's capacity, this allows 1.6 million requests a second.
constexpr std::chrono::milliseconds kBatchInterval(20);

std::string AnswerLine(bool is_taken) {
  if (!is_taken) return ResultLine({{"stream_version", kRecordStreamVersion}});
  return ErrorLine(
      absl::AlreadyExistsError("this volume is being recorded already"));
}

// Returns once the client has no more to say, or the server is stopping.
Task<> AwaitEnd(SocketStream& stream) {
  std::byte ignored{};
  absl::Status status;
  while (status.ok()) status = co_await stream.ReadInto(ignored);
}

Task<absl::Status> SendBatch(SocketStream& stream, RecordBatchHeader header,
                             std::span<RecordedRequest> requests) {
  std::array<iovec, 2> buffers = {
      iovec{&header, sizeof(header)},
      iovec{requests.data(), requests.size_bytes()}};
  co_return co_await stream.Write(buffers);
}

}  // namespace

Task<> StreamRecording(Executor& executor, RequestRecorder& recorder,
                       SocketStream& stream) {
  const bool is_taken = recorder.recording();
  if (!is_taken) recorder.Start(executor.Now());
  const std::string answer = AnswerLine(is_taken);
  const Task<absl::Status> answering = stream.Write(answer);
  absl::Status status = co_await answering;
  if (is_taken) co_return;

  const Task<> end = AwaitEnd(stream);
  std::vector<RecordedRequest> requests;
  RecordBatchHeader header;
  while (status.ok() && header.is_last == 0) {
    co_await SleepUntil(executor, executor.Now() + kBatchInterval);
    header.lost = recorder.Take(requests);
    header.requests = static_cast<uint32_t>(requests.size());
    header.is_last = end.done() ? 1 : 0;
    if (requests.empty() && header.is_last == 0) continue;
    status = co_await SendBatch(stream, header, requests);
  }
  recorder.Stop();
  stream.StopReading();
  co_await end;
}

}  // namespace prefetchd
