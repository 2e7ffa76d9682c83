#include "io/event_loop.h"

#include <sys/socket.h>

#include <array>
#include <thread>

#include "async/sync.h"
#include "io/poll_policy.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

// How many of `waits` begin by polling, if each poll ends as `found_work` says.
int PollsIn(PollPolicy& policy, int waits, bool found_work) {
  int polls = 0;
  for (int i = 0; i < waits; ++i) {
    if (!policy.ShouldPoll()) continue;
    ++polls;
    policy.NoteResult(found_work);
  }
  return polls;
}

TEST(PollPolicyTest, HardlyPollsInVainAndComesBackWithTheLoad) {
  constexpr int kRound = PollPolicy::kMostSkipped + 1;
  PollPolicy policy;
  EXPECT_EQ(PollsIn(policy, 1000, true), 1000);
  PollsIn(policy, 2 * kRound, false);
  EXPECT_EQ(PollsIn(policy, 10 * kRound, false), 10);
  PollsIn(policy, kRound, true);
  EXPECT_EQ(PollsIn(policy, 1000, true), 1000);
}

TEST(PollPolicyTest, OneLongWaitDoesNotEndPolling) {
  PollPolicy policy;
  PollsIn(policy, 1, false);
  EXPECT_EQ(PollsIn(policy, 10, true), 10);
}

class EventLoopTest : public testing::Test {
 protected:
  std::unique_ptr<EventLoop> loop_ = EventLoop::Create().value();
  Executor& executor_ = loop_->executor();
};

// A poll that overlooked either would not end.
TEST_F(EventLoopTest, APollEndsForATimerAndForACompletion) {
  loop_->set_poll_limit(100'000s);
  const Time due = executor_.Now() + 1ms;
  loop_->Run(SleepUntil(executor_, due));
  EXPECT_GE(executor_.Now(), due);

  const Doorbell bell = Doorbell::Create().value();
  const std::jthread ringer([&] {
    std::this_thread::sleep_for(5ms);
    bell.Ring();
  });
  loop_->Run(bell.Wait(*loop_));
}

Task<> Send(EventLoop& loop, int socket) {
  RingOp op(loop);
  io_uring_prep_send(op.sqe(), socket, "x", 1, 0);
  co_await op;
}

Task<bool> HasInputAfterOutput(Executor& executor, int socket) {
  co_await WaitForOutput(executor);
  char received = 0;
  co_return recv(socket, &received, 1, MSG_DONTWAIT) == 1;
}

TEST_F(EventLoopTest, WhatWaitsForTheOutputFindsItSent) {
  std::array<int, 2> ends{};
  ASSERT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  const UniqueFd near(ends[0]);
  const UniqueFd far(ends[1]);
  Task<bool> looking = HasInputAfterOutput(executor_, far.get());
  Task<> sending = Send(*loop_, near.get());
  EXPECT_TRUE(loop_->Run(std::move(looking)));
  loop_->Run(std::move(sending));
}

}  // namespace
}  // namespace prefetchd
