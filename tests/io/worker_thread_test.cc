#include "io/worker_thread.h"

#include <unistd.h>

#include <future>
#include <memory>
#include <vector>

#include "support/testing.h"

namespace prefetchd {
namespace {

class WorkerThreadTest : public testing::Test {
 protected:
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  std::unique_ptr<WorkerThread> worker_ =
      WorkerThread::Start(*loop_, "test").value();
};

TEST_F(WorkerThreadTest, AllWorkRunsOnOneOtherThread) {
  const pid_t first = loop_->Run(worker_->Run(gettid));
  EXPECT_NE(first, gettid());
  EXPECT_EQ(loop_->Run(worker_->Run(gettid)), first);
}

TEST_F(WorkerThreadTest, ReturnsWhatTheWorkReturns) {
  EXPECT_THAT(
      loop_->Run(worker_->Run([] { return absl::AbortedError("its own"); })),
      FailsWith("its own"));
  EXPECT_EQ(*loop_->Run(worker_->Run([] { return std::make_unique<int>(7); })),
            7);
}

TEST_F(WorkerThreadTest, TheLoopGoesOnAndLaterCallsWaitTheirTurn) {
  std::promise<void> release;
  const std::future<void> released = release.get_future();
  std::vector<int> order;
  std::vector<Task<>> calls;
  calls.reserve(4);
  calls.push_back(worker_->Run([&] { released.wait(); }));
  for (int i = 0; i < 3; ++i) {
    calls.push_back(worker_->Run([&order, i] { order.push_back(i); }));
  }

  Executor& executor = loop_->executor();
  loop_->Run(SleepUntil(executor, executor.Now() + 1ms));
  for (const Task<>& call : calls) EXPECT_FALSE(call.done());

  release.set_value();
  for (Task<>& call : calls) loop_->Run(std::move(call));
  EXPECT_THAT(order, testing::ElementsAre(0, 1, 2));
}

}  // namespace
}  // namespace prefetchd
