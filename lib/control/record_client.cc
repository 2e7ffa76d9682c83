#include "control/record_client.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/time.h>

#include <cerrno>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "control/protocol.h"
#include "control/record_stream.h"
#include "net/unix_socket.h"
#include "nlohmann/json.hpp"

namespace prefetchd {

namespace {

constexpr timeval kTimeout = {.tv_sec = 30};
constexpr int kPollMilliseconds = 100;
constexpr size_t kMaxAnswerLength = 4096;

absl::Status NotUnderstood() {
  return absl::FailedPreconditionError(
      "the other end is not a prefetchd of this version");
}

}  // namespace

absl::StatusOr<RecordClient> RecordClient::Start(
    const std::string& socket_path) {
  ASSIGN_OR_RETURN(UniqueFd socket, ConnectUnixSocket(socket_path));
  const std::string request = ToJsonLine({{"command", "record"}});
  if (setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &kTimeout,
                 sizeof(kTimeout)) != 0 ||
      send(socket.get(), request.data(), request.size(), MSG_NOSIGNAL) < 0) {
    return absl::ErrnoToStatus(errno, "cannot write to " + socket_path);
  }
  RecordClient client(std::move(socket));
  RETURN_IF_ERROR(client.ReadAnswer(socket_path));
  return client;
}

// A byte at a time, since the first batch may follow at once.
absl::Status RecordClient::ReadAnswer(const std::string& socket_path) {
  std::string line;
  while (!line.ends_with('\n') && line.size() < kMaxAnswerLength) {
    std::byte next{};
    RETURN_IF_ERROR(ReadAll({&next, 1}));
    line += static_cast<char>(next);
  }
  ASSIGN_OR_RETURN(const nlohmann::ordered_json result,
                   ParseAnswer(line, socket_path));
  const bool understood = result.contains("stream_version") &&
                          result["stream_version"] == kRecordStreamVersion;
  return understood ? absl::OkStatus() : NotUnderstood();
}

absl::StatusOr<RecordClient::Batch> RecordClient::Receive() {
  Batch batch;
  pollfd waiting = {.fd = socket_.get(), .events = POLLIN};
  if (poll(&waiting, 1, kPollMilliseconds) <= 0) return batch;

  RecordBatchHeader header;
  RETURN_IF_ERROR(ReadAll(std::as_writable_bytes(std::span(&header, 1))));
  if (header.requests > RequestRecorder::kCapacity) return NotUnderstood();
  batch.requests.resize(header.requests);
  RETURN_IF_ERROR(ReadAll(std::as_writable_bytes(std::span(batch.requests))));
  for (const RecordedRequest& request : batch.requests) {
    if (request.op > Op::kWriteZeroes) return NotUnderstood();
  }
  batch.lost = header.lost;
  batch.is_last = header.is_last != 0;
  return batch;
}

void RecordClient::AskToStop() { shutdown(socket_.get(), SHUT_WR); }

absl::Status RecordClient::ReadAll(std::span<std::byte> data) {
  while (!data.empty()) {
    const ssize_t count = recv(socket_.get(), data.data(), data.size(), 0);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0 && errno == EAGAIN) {
      return absl::DeadlineExceededError(absl::StrCat(
          "the daemon has been silent for ", kTimeout.tv_sec, " seconds"));
    }
    if (count <= 0) {
      return absl::UnavailableError("the daemon closed the connection");
    }
    data = data.subspan(count);
  }
  return absl::OkStatus();
}

}  // namespace prefetchd
