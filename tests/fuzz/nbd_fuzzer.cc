// The input is everything that one NBD client sends. The volume is in
// writeback, so that requests meet holes, data on the disk and dirty lines.

#include "frontend/nbd/nbd_server.h"
#include "fuzz/converse.h"
#include "fuzz/fuzz_input.h"
#include "setup/paired_cache.h"
#include "ssd/format/new_cache.h"
#include "support/fake_device.h"
#include "support/fake_machine.h"
#include "support/scratch_folder.h"

namespace prefetchd {

namespace {

class Server {
 public:
  Server() {
    FLAGS_minloglevel = google::GLOG_ERROR;
    const Superblock superblock =
        PlanCache(kMinCacheSize, disk_.geometry(), {1, 2}).value();
    CHECK(loop_->Run(WriteSuperblock(ssd_, superblock)).ok());
    CHECK(pair_.UseCache({ssd_, "the SSD", {"/ssd"}}, superblock, {}).ok());
    CHECK(loop_->Run(pair_.Recover()).ok());
    volume_ = pair_.MakeVolume(
        disk_, loop_->Run(pair_.Begin(/*will_be_dirty=*/true)).value(), engine_,
        {.dram = KiB(64), .mode = kWriteBack});
    CHECK(volume_->mode().defers_writes);
    CHECK(loop_->Run(frontend_->Start(*volume_, nullptr)).ok());
  }
  ~Server() {
    CHECK(loop_->Run(frontend_->Stop()).ok() &&
          loop_->Run(pair_.End(*volume_)).ok());
  }

  void Take(std::span<const uint8_t> bytes) {
    loop_->Run(Converse(*loop_, frontend_->endpoint(), bytes));
    disk_.log().clear();
    ssd_.log().clear();
  }

 private:
  ScratchFolder folder_;
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  FakeDevice disk_{loop_->executor(), {KiB(256)}};
  FakeDevice ssd_{loop_->executor(), {kMinCacheSize}};
  FakeMachine machine_{loop_->executor(), disk_};
  PrefetchEngine engine_{{}};
  PairedCache pair_{loop_->executor(), machine_, {disk_, "the disk", {"/disk"}},
                    /*key=*/1,         {},       {}};
  std::unique_ptr<Volume> volume_;
  std::unique_ptr<Frontend> frontend_ =
      CreateNbdServer(*loop_, folder_.PathOf("nbd"), "a").value();
};

}  // namespace

}  // namespace prefetchd

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return prefetchd::FeedServer<prefetchd::Server>({data, size});
}
