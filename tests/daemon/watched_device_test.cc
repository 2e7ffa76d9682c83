#include "daemon/watched_device.h"

#include "async/virtual_loop.h"
#include "control/stats_json.h"
#include "control/status_report.h"
#include "nlohmann/json.hpp"
#include "support/fake_device.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class WatchedDeviceTest : public testing::Test {
 protected:
  Task<absl::Status> Read() { return watched_.Read(Bytes(0), buffer_.span()); }

  // What `status` would say of it as the disk.
  std::vector<std::string> Problems() const {
    const std::vector<Problem> problems =
        ProblemsIn(StatsToJson({.disk_health = watched_.health()}, {})).value();
    std::vector<std::string> texts;
    texts.reserve(problems.size());
    for (const Problem& problem : problems) texts.push_back(problem.what);
    return texts;
  }

  VirtualLoop loop_;
  FakeDevice disk_{loop_.executor(), {MiB(1)}};
  WatchedDevice watched_{loop_.executor(), disk_};
  Buffer buffer_{kBlockSize};
};

TEST_F(WatchedDeviceTest, OneStalledReadShowsWhileOthersComplete) {
  disk_.Hold(true);
  Task<absl::Status> stalled = Read();
  loop_.RunFor(29s);
  EXPECT_THAT(Problems(), IsEmpty());
  disk_.Hold(false);
  ASSERT_OK(loop_.Run(Read()));
  disk_.Hold(true);
  Task<absl::Status> newer = Read();
  loop_.RunFor(11s);
  EXPECT_THAT(Problems(),
              ElementsAre("the disk has not answered a request for 40 s"));
  disk_.ReleaseAll();
  EXPECT_OK(loop_.Run(std::move(stalled)));
  EXPECT_OK(loop_.Run(std::move(newer)));
  EXPECT_THAT(Problems(), IsEmpty());
}

TEST_F(WatchedDeviceTest, AFailedReadIsForgotten) {
  disk_.FailIf([](const Io&) { return true; });
  for (int round = 0; round < 2; ++round) {
    EXPECT_FALSE(loop_.Run(Read()).ok());
    loop_.RunFor(kRecentErrorTime - 1s);
    EXPECT_THAT(Problems(), ElementsAre(HasSubstr("lately: 1")));
    loop_.RunFor(1s);
    EXPECT_THAT(Problems(), IsEmpty());
  }
}

TEST_F(WatchedDeviceTest, AFailedWriteZeroingOrFlushIsNeverForgotten) {
  disk_.FailIf([](const Io&) { return true; });
  EXPECT_FALSE(loop_.Run(watched_.Write(Bytes(0), buffer_.span())).ok());
  EXPECT_FALSE(
      loop_.Run(watched_.Submit({Op::kWriteZeroes, InBlocks(0)})).ok());
  EXPECT_FALSE(loop_.Run(watched_.Flush()).ok());
  disk_.FailIf([](const Io&) { return false; });
  ASSERT_OK(loop_.Run(watched_.Flush()));
  loop_.RunFor(std::chrono::days(400));
  EXPECT_THAT(Problems(),
              ElementsAre("writes or flushes failed on the disk: 3"));
}

}  // namespace
}  // namespace prefetchd
