#include "frontend/nbd/nbd_server.h"

#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "frontend/nbd/handshake.h"
#include "frontend/nbd/protocol.h"
#include "frontend/nbd/transmission.h"
#include "glog/logging.h"
#include "net/unix_server.h"
#include "os/patience.h"

namespace prefetchd {

namespace {

constexpr size_t kMaxConnections = 64;

class NbdServer final : public Frontend {
 public:
  NbdServer(EventLoop& loop, UnixListener listener, std::string export_name)
      : executor_(loop.executor()),
        export_{std::move(export_name)},
        server_(loop, std::move(listener), kMaxConnections,
                [this](SocketStream& stream) { return Serve(stream); }) {}

  const char* protocol() const override { return "nbd"; }
  std::string endpoint() const override { return server_.path(); }
  Memory memory() const override {
    return {.per_connection = nbd::kMaxPayload};
  }

  Task<absl::Status> Start(Volume& volume,
                           std::function<void()> /*on_lost*/) override {
    volume_ = &volume;
    export_.geometry = volume.geometry();
    server_.Start();
    co_return absl::OkStatus();
  }

  Task<bool> IsInUse() override { co_return server_.has_connections(); }

  Task<absl::Status> Stop() override {
    for (nbd::Transmission* transmission : transmissions_) {
      transmission->StopCaching();
    }
    co_await server_.Stop();
    co_return absl::OkStatus();
  }

 private:
  Task<> Serve(SocketStream& stream) {
    const absl::StatusOr<nbd::Terms> terms =
        co_await nbd::Handshake(stream, export_);
    absl::Status status = terms.status();
    if (status.ok()) {
      nbd::Transmission transmission(executor_, stream, *volume_, *terms);
      transmissions_.push_back(&transmission);
      status = co_await transmission.Run();
      std::erase(transmissions_, &transmission);
    }
    if (!absl::IsCancelled(status)) {
      LOG_EVERY_T(WARNING, 1)
          << "closed an NBD connection: " << status.message();
    }
  }

  Executor& executor_;
  nbd::Export export_;
  Volume* volume_ = nullptr;
  std::vector<nbd::Transmission*> transmissions_;
  UnixServer server_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Frontend>> CreateNbdServer(
    EventLoop& loop, const std::string& socket_path,
    const std::string& export_name) {
  ASSIGN_OR_RETURN(UnixListener listener,
                   OnceFree([&] { return UnixListener::Bind(socket_path); }));
  return std::make_unique<NbdServer>(loop, std::move(listener), export_name);
}

}  // namespace prefetchd
