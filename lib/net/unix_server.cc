#include "net/unix_server.h"

#include <sys/socket.h>

#include <chrono>
#include <utility>

#include "glog/logging.h"

namespace prefetchd {

namespace {

constexpr std::chrono::seconds kStopGrace(3);
constexpr std::chrono::milliseconds kAcceptRetry(100);

}  // namespace

UnixServer::UnixServer(EventLoop& loop, UnixListener listener,
                       size_t max_connections, Handler handler)
    : loop_(loop),
      listener_(std::move(listener)),
      max_connections_(max_connections),
      handler_(std::move(handler)),
      grace_(loop.executor()),
      tasks_(loop.executor()) {}

void UnixServer::Start() { tasks_.Spawn(AcceptConnections()); }

Task<> UnixServer::AcceptConnections() {
  Executor& executor = loop_.executor();
  while (!stopping_) {
    RingOp op(loop_);
    io_uring_prep_accept(op.sqe(), listener_.fd(), nullptr, nullptr,
                         SOCK_CLOEXEC);
    accept_ = &op;
    const int result = co_await op;
    accept_ = nullptr;

    UniqueFd socket(result);
    if (stopping_) break;
    if (!socket.valid()) {
      // Most likely out of descriptors, which trying again at once won't mend.
      co_await SleepUntil(executor, executor.Now() + kAcceptRetry);
    } else if (connections_.size() < max_connections_) {
      tasks_.Spawn(Serve(std::move(socket)));
    } else {
      LOG_EVERY_T(WARNING, 10)
          << path() << ": refused a connection; the limit is "
          << max_connections_;
    }
  }
}

Task<> UnixServer::Serve(UniqueFd socket) {
  SocketStream stream(loop_, std::move(socket));
  connections_.push_back(&stream);
  co_await handler_(stream);
  std::erase(connections_, &stream);
  if (connections_.empty()) grace_.Ring();
}

Task<> UnixServer::Stop() {
  stopping_ = true;
  if (accept_ != nullptr) loop_.Cancel(*accept_);
  for (SocketStream* stream : connections_) stream->StopReading();
  if (!connections_.empty()) {
    co_await grace_.SleepUntil(loop_.executor().Now() + kStopGrace);
  }
  for (SocketStream* stream : connections_) stream->Shutdown();
  co_await tasks_.Join();
}

}  // namespace prefetchd
