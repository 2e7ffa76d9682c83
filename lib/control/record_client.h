#ifndef PREFETCHD_CONTROL_RECORD_CLIENT_H_
#define PREFETCHD_CONTROL_RECORD_CLIENT_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "os/unique_fd.h"
#include "volume/request_recorder.h"

namespace prefetchd {

// prefetchctl's side of a recording; see record_stream.h. Calls block.
class RecordClient {
 public:
  struct Batch {
    std::vector<RecordedRequest> requests;
    uint64_t lost = 0;  // After those.
    bool is_last = false;
  };

  // The daemon is recording once this has returned.
  static absl::StatusOr<RecordClient> Start(const std::string& socket_path);

  // An empty batch if none comes within a tenth of a second, or a signal does.
  absl::StatusOr<Batch> Receive();

  // Receive until the last batch afterwards.
  void AskToStop();

 private:
  explicit RecordClient(UniqueFd socket) : socket_(std::move(socket)) {}

  absl::Status ReadAnswer(const std::string& socket_path);
  absl::Status ReadAll(std::span<std::byte> data);

  UniqueFd socket_;
};

}  // namespace prefetchd

#endif  // PREFETCHD_CONTROL_RECORD_CLIENT_H_
