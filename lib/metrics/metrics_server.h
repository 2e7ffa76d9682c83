#ifndef PREFETCHD_METRICS_METRICS_SERVER_H_
#define PREFETCHD_METRICS_METRICS_SERVER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace prefetchd {

// Reads PORT, IPV4:PORT or [IPV6]:PORT, and returns it with its address. A port
// alone, and the name localhost, mean the loopback address.
absl::StatusOr<std::string> ParseListenAddress(absl::string_view text);

// Serves /metrics over HTTP. It has threads of its own, which ask the daemon's
// control socket as any client does, so a scrape never holds up I/O. Destroying
// it waits for those threads: the control socket must go on answering.
class MetricsServer {
 public:
  // `address` comes from ParseListenAddress.
  static absl::StatusOr<std::unique_ptr<MetricsServer>> Start(
      const std::string& address, const std::string& control_socket);

  virtual ~MetricsServer() = default;

  // With the port that was chosen, if it was given as 0.
  virtual std::string url() const = 0;
};

}  // namespace prefetchd

#endif  // PREFETCHD_METRICS_METRICS_SERVER_H_
