#include "metrics/metrics_server.h"

#include <arpa/inet.h>

#include <cstdint>
#include <exception>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "control/control_client.h"
#include "metrics/families.h"
#include "nlohmann/json.hpp"
#include "prometheus/exposer.h"

namespace prefetchd {

namespace {

class DaemonStats final : public prometheus::Collectable {
 public:
  explicit DaemonStats(std::string socket) : socket_(std::move(socket)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const absl::StatusOr<nlohmann::ordered_json> stats =
        CallDaemon(socket_, "stats");
    if (!stats.ok()) return {};
    return MetricsFrom(*stats);
  }

 private:
  const std::string socket_;
};

class HttpServer final : public MetricsServer {
 public:
  // The timeout bounds how long a silent client holds a thread.
  HttpServer(const std::string& address, const std::string& control_socket)
      : host_(address.substr(0, address.rfind(':'))),
        stats_(std::make_shared<DaemonStats>(control_socket)),
        exposer_({"listening_ports", address, "num_threads", "2",
                  "request_timeout_ms", "5000"}) {
    exposer_.RegisterCollectable(stats_);
  }

  std::string url() const override {
    return absl::StrCat("http://", host_, ":",
                        exposer_.GetListeningPorts().at(0), "/metrics");
  }

 private:
  const std::string host_;
  const std::shared_ptr<DaemonStats> stats_;
  prometheus::Exposer exposer_;
};

bool IsAddress(const std::string& host) {
  in6_addr address{};
  if (host.starts_with('[') && host.ends_with(']')) {
    return inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(),
                     &address) == 1;
  }
  return inet_pton(AF_INET, host.c_str(), &address) == 1;
}

}  // namespace

absl::StatusOr<std::string> ParseListenAddress(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  const size_t colon = text.rfind(':');
  const bool has_host = colon != absl::string_view::npos;
  std::string host(text.substr(0, has_host ? colon : 0));
  if (host.empty() || absl::EqualsIgnoreCase(host, "localhost")) {
    host = "127.0.0.1";
  }
  uint32_t port = 0;
  if (!absl::SimpleAtoi(text.substr(has_host ? colon + 1 : 0), &port) ||
      port > UINT16_MAX || !IsAddress(host)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", text,
        "' is not a port, or an IP address and a port as in 0.0.0.0:9750"));
  }
  return absl::StrCat(host, ":", port);
}

absl::StatusOr<std::unique_ptr<MetricsServer>> MetricsServer::Start(
    const std::string& address, const std::string& control_socket) {
  try {
    return std::make_unique<HttpServer>(address, control_socket);
  } catch (const std::exception&) {
    return absl::UnavailableError(absl::StrCat(
        "cannot serve metrics on ", address,
        ": the port is taken or privileged, or the address is not this "
        "machine's"));
  }
}

}  // namespace prefetchd
