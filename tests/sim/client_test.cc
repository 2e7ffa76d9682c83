#include "sim/client.h"

#include <deque>

#include "sim/workloads.h"

namespace prefetchd {
namespace {

using testing::ElementsAre;

SharedBatch ReadsAt(const std::vector<Duration>& times) {
  auto batch = std::make_shared<std::vector<TraceRequest>>();
  for (const Duration time : times) {
    batch->push_back({time, Op::kRead, InBlocks(0)});
  }
  return batch;
}

// In milliseconds, for requests stamped 0, 1, 2, 50 and 51 that take 10 each.
std::vector<int64_t> IssueTimes(Pace pace, uint32_t queue_depth) {
  Client client(pace, queue_depth);
  client.Give(ReadsAt({0ms, 1ms}));
  client.Give(ReadsAt({2ms, 50ms, 51ms}));
  std::vector<int64_t> times;
  std::deque<Time> completions;
  while (client.Due() || !completions.empty()) {
    const Time due = client.Due().value_or(Time::max());
    if (!completions.empty() && completions.front() <= due) {
      client.Complete(completions.front());
      completions.pop_front();
    } else {
      client.Issue(due);
      times.push_back((due - Time()) / 1ms);
      completions.push_back(due + 10ms);
    }
  }
  return times;
}

TEST(ClientTest, AtTheTracesPaceTheGapStartsOnceThereIsASlot) {
  EXPECT_THAT(IssueTimes(Pace::kTrace, 1), ElementsAre(0, 11, 22, 80, 91));
  EXPECT_THAT(IssueTimes(Pace::kTrace, 2), ElementsAre(0, 1, 11, 59, 60));
  EXPECT_THAT(IssueTimes(Pace::kTrace, 8), ElementsAre(0, 1, 2, 50, 51));
}

TEST(ClientTest, WithoutAPaceEverySlotIsKeptBusy) {
  EXPECT_THAT(IssueTimes(Pace::kNone, 1), ElementsAre(0, 10, 20, 30, 40));
  EXPECT_THAT(IssueTimes(Pace::kNone, 2), ElementsAre(0, 0, 10, 10, 20));
  EXPECT_THAT(IssueTimes(Pace::kNone, 8), ElementsAre(0, 0, 0, 0, 0));
}

TEST(ClientTest, TimedRequestsCatchUpWithTheirStamps) {
  EXPECT_THAT(IssueTimes(Pace::kTimed, 1), ElementsAre(0, 10, 20, 50, 60));
  EXPECT_THAT(IssueTimes(Pace::kTimed, 2), ElementsAre(0, 1, 10, 50, 51));
  EXPECT_THAT(IssueTimes(Pace::kTimed, 8), ElementsAre(0, 1, 2, 50, 51));
}

TEST(ClientTest, IsStarvedBetweenBatchesButNotAfterTheLast) {
  Client client(Pace::kNone, 4);
  EXPECT_TRUE(client.is_starved());
  client.Give(ReadsAt({0ms}));
  EXPECT_FALSE(client.is_starved());
  client.Issue(Time());
  EXPECT_TRUE(client.is_starved());
  client.Give(ReadsAt({}));
  EXPECT_FALSE(client.is_starved());
  client.Give(ReadsAt({1ms}));
  EXPECT_EQ(client.Due(), std::nullopt);
}

TEST(ClientTest, EndingKeepsWhatItHasAndAbortingDoesNot) {
  Client client(Pace::kNone, 1);
  client.Give(ReadsAt({0ms}));
  client.End();
  EXPECT_EQ(client.Due(), Time());
  client.Abort();
  EXPECT_EQ(client.Due(), std::nullopt);
  EXPECT_FALSE(client.is_starved());
}

}  // namespace
}  // namespace prefetchd
