// The input is everything that one control client sends. It reaches the
// daemon's own commands, on a new volume that has dirty data.

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "control/control_server.h"
#include "control/stats_json.h"
#include "daemon/commands.h"
#include "daemon/controlled_volume.h"
#include "fuzz/converse.h"
#include "fuzz/fuzz_input.h"
#include "predictors/registry.h"
#include "support/scratch_folder.h"

namespace prefetchd {

namespace {

using Json = Commands::Json;

// It always has a client, since `detach` would otherwise signal the process.
class BusyFrontend final : public Frontend {
 public:
  const char* protocol() const override { return "nbd"; }
  std::string endpoint() const override { return "socket"; }
  Memory memory() const override { return {}; }
  Task<absl::Status> Start(Volume& /*volume*/,
                           std::function<void()> /*on_lost*/) override {
    co_return absl::OkStatus();
  }
  Task<bool> IsInUse() override { co_return true; }
  Task<absl::Status> Stop() override { co_return absl::OkStatus(); }
};

// A volume and its commands. They run on virtual time, so a long wait costs
// nothing and an endless one is a finding.
class CommandedVolume {
 public:
  CommandedVolume() {
    CHECK_EQ(rig_.Write(kWritten, kVersion), absl::OkStatus());
    CHECK(rig_.ssd_stats().dirty > Bytes(0));
  }

  // For a server on `loop`, which has real time.
  std::vector<ControlCommand> CommandsFor(EventLoop& loop) {
    std::vector<ControlCommand> all = commands_.All();
    for (ControlCommand& command : all) {
      if (command.stream) {
        command.stream = [this, &loop, own = command.stream](auto& stream) {
          return KeepBusyDuring(own(stream), loop.executor());
        };
      } else {
        command.run = [this, own = command.run](const Json& request) {
          return Finish(own(request));
        };
      }
    }
    return all;
  }

  // No command may lose data on sound devices, nor leave it dirty while the
  // record says that nothing is.
  void CheckData() {
    rig_.loop().Run(commands_.StopReading());
    CHECK_EQ(rig_.Write(kWrittenLast, kVersion), absl::OkStatus());
    if (!controlled_.notes.empty() && !controlled_.notes.back()) {
      CHECK(rig_.ssd_stats().dirty == Bytes(0));
    }
    for (const ByteRange range : {kWritten, kWrittenLast}) {
      CHECK(testing::Value(rig_.Read(range), AllAre(kVersion)));
    }
  }

 private:
  static constexpr ByteRange kWritten = {KiB(64), KiB(192)};
  static constexpr ByteRange kWrittenLast = {KiB(256), KiB(260)};
  static constexpr Version kVersion = 2;

  // A small disk keeps a run short, and this one ends within a block.
  static RigOptions Options() {
    RigOptions options = WriteBackOptions();
    options.disk.size = KiB(512) + kSectorSize;
    return options;
  }

  Task<absl::StatusOr<Json>> Finish(Task<absl::StatusOr<Json>> answer) {
    co_return rig_.loop().Run(std::move(answer));
  }

  // A stream waits both for its socket and for the volume's clock. The reads
  // give a recording something to send.
  Task<> KeepBusyDuring(Task<> streaming, Executor& real) {
    while (!streaming.done()) {
      rig_.Read(kWritten);
      rig_.loop().RunFor(20ms);
      co_await SleepUntil(real, real.Now() + 50us);
    }
  }

  // The list is parsed as in the daemon, but the predictors are not made: that
  // takes threads, with which an input would not repeat.
  Setting Predictors() {
    return {
        .name = "predictors",
        .show = [this] { return DescribePredictorList(predictors_); },
        .prepare =
            [this](const std::string& text) -> absl::StatusOr<Setting::Change> {
          ASSIGN_OR_RETURN(const auto list, ParsePredictorList(text));
          return [this, list] { return Choose(list); };
        }};
  }

  Task<absl::Status> Choose(std::vector<std::string> list) {
    predictors_ = std::move(list);
    co_return absl::OkStatus();
  }

  Json Stats() {
    return StatsToJson({.mode = rig_.volume().mode().name}, rig_.stats());
  }

  ControlledVolume controlled_{Options()};
  VolumeRig& rig_ = controlled_.rig;
  BusyFrontend frontend_;
  std::vector<std::string> predictors_;
  Commands commands_{rig_.loop().executor(), rig_.volume(),
                     controlled_.modes,      frontend_,
                     Predictors(),           [this] { return Stats(); }};
};

class Server {
 public:
  // Each change of a setting is logged, which would bury a finding.
  Server() { FLAGS_minloglevel = google::GLOG_ERROR; }

  void Take(std::span<const uint8_t> bytes) {
    CommandedVolume volume;
    ControlServer server(*loop_, UnixListener::Bind(path_).value());
    server.Start(volume.CommandsFor(*loop_));
    loop_->Run(Converse(*loop_, path_, bytes));
    loop_->Run(server.Stop());
    volume.CheckData();
  }

 private:
  ScratchFolder folder_;
  const std::string path_ = folder_.PathOf("control");
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
};

}  // namespace

}  // namespace prefetchd

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return prefetchd::FeedServer<prefetchd::Server>({data, size});
}
