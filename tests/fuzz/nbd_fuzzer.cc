// The input is everything that one NBD client sends.

#include "frontend/nbd/nbd_server.h"
#include "fuzz/converse.h"
#include "fuzz/fuzz_input.h"
#include "support/fake_device.h"
#include "support/scratch_folder.h"

namespace prefetchd {

namespace {

class Server {
 public:
  Server() {
    FLAGS_minloglevel = google::GLOG_ERROR;
    CHECK(loop_->Run(frontend_->Start(volume_, nullptr)).ok());
  }
  ~Server() {
    CHECK(loop_->Run(frontend_->Stop()).ok() &&
          loop_->Run(volume_.Stop()).ok());
  }

  void Take(std::span<const uint8_t> bytes) {
    loop_->Run(Converse(*loop_, frontend_->endpoint(), bytes));
    disk_.log().clear();
  }

 private:
  ScratchFolder folder_;
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  FakeDevice disk_{loop_->executor(), {KiB(256)}};
  PrefetchEngine engine_{{}};
  Volume volume_{
      loop_->executor(), disk_, std::nullopt, engine_, {.dram = KiB(64)}};
  std::unique_ptr<Frontend> frontend_ =
      CreateNbdServer(*loop_, folder_.PathOf("nbd"), "a").value();
};

}  // namespace

}  // namespace prefetchd

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return prefetchd::FeedServer<prefetchd::Server>({data, size});
}
