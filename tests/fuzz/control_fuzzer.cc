// The input is everything that one control client sends.

#include "cache/mode.h"
#include "control/control_server.h"
#include "fuzz/converse.h"
#include "fuzz/fuzz_input.h"
#include "support/scratch_folder.h"

namespace prefetchd {

namespace {

using Json = nlohmann::ordered_json;

// Sends the request's own text back, as the error of a real command does.
Task<absl::StatusOr<Json>> Echo(const Json& request) {
  if (request.contains("value") && request["value"].is_string()) {
    const absl::Status found =
        FindMode(request["value"].get<std::string>()).status();
    if (!found.ok()) co_return found;
  }
  co_return absl::StatusOr<Json>(absl::in_place, request["command"]);
}

class Server {
 public:
  Server() { server_.Start({{"mode", Echo}}); }
  ~Server() { loop_->Run(server_.Stop()); }

  void Take(std::span<const uint8_t> bytes) {
    loop_->Run(Converse(*loop_, path_, bytes));
  }

 private:
  ScratchFolder folder_;
  const std::string path_ = folder_.PathOf("control");
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  ControlServer server_{*loop_, UnixListener::Bind(path_).value()};
};

}  // namespace

}  // namespace prefetchd

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return prefetchd::FeedServer<prefetchd::Server>({data, size});
}
