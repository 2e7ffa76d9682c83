#include "async/sync.h"

#include <string>

#include "async/range_lock.h"
#include "async/virtual_loop.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

class SyncTest : public testing::Test {
 protected:
  Task<> Sleep(char name, Duration duration) {
    co_await SleepUntil(executor_, loop_.Now() + duration);
    events_ += name;
  }

  Task<> Acquire(char name, Semaphore& semaphore, uint64_t units) {
    co_await semaphore.Acquire(units);
    events_ += name;
  }

  Task<> Lock(char name, ByteRange range, Duration duration) {
    RangeLock::Turn turn(lock_, range);
    co_await turn.Wait();
    co_await Sleep(name, duration);
  }

  VirtualLoop loop_;
  Executor& executor_ = loop_.executor();
  RangeLock lock_{executor_};
  TaskGroup group_{executor_};
  std::string events_;
};

TEST_F(SyncTest, SleepersWakeByDeadlineAndThenByArrival) {
  group_.Spawn(Sleep('a', 2ms));
  group_.Spawn(Sleep('b', 1ms));
  group_.Spawn(Sleep('c', 2ms));
  loop_.Run(group_.Join());
  EXPECT_EQ(events_, "bac");
  EXPECT_EQ(loop_.Now(), Time(2ms));
}

TEST_F(SyncTest, AnAlarmCutsASleepShort) {
  Alarm alarm(executor_);
  alarm.Ring();
  group_.Spawn(alarm.SleepUntil(Time(9s)));
  loop_.RunFor(1s);
  EXPECT_EQ(group_.running(), 1);
  alarm.Ring();
  loop_.Run(group_.Join());
  EXPECT_EQ(loop_.Now(), Time(1s));
}

TEST_F(SyncTest, ASmallClaimDoesNotOvertakeALargeOne) {
  Semaphore semaphore(executor_, 1);
  group_.Spawn(Acquire('a', semaphore, 3));
  group_.Spawn(Acquire('b', semaphore, 1));
  EXPECT_FALSE(semaphore.TryAcquire(1));
  semaphore.Release(3);
  loop_.Run(group_.Join());
  EXPECT_EQ(events_, "ab");
}

TEST_F(SyncTest, OnlyOverlappingRangesTakeTurns) {
  group_.Spawn(Lock('a', InBlocks(0, 2), 5ms));
  group_.Spawn(Lock('b', InBlocks(1, 2), 2ms));
  group_.Spawn(Lock('c', InBlocks(2), 1ms));  // Behind b, though a is no bar.
  group_.Spawn(Lock('d', InBlocks(3), 1ms));
  loop_.Run(group_.Join());
  EXPECT_EQ(events_, "dabc");
}

}  // namespace
}  // namespace prefetchd
