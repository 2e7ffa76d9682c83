// The Bayesian preloader as a whole, on synthetic jobs.

#include <algorithm>
#include <array>
#include <chrono>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "predictors/bnp/bnp.h"
#include "predictors/bnp_version_1.h"
#include "sim/workloads.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using std::chrono_literals::operator""h;
using std::chrono_literals::operator""min;
using testing::Contains;
using testing::IsEmpty;
using testing::IsSupersetOf;
using testing::Not;

constexpr std::chrono::days kDay(1);

// Jobs that take turns, three minutes apart, each with its own scattered reads.
std::vector<TraceRequest> Jobs(uint64_t jobs, uint64_t runs, int extents,
                               uint64_t blocks) {
  std::vector<TraceRequest> requests;
  for (uint64_t run = 0; run < runs; ++run) {
    Random random(run % jobs);
    for (int i = 0; i < extents; ++i) {
      requests.push_back({run * 180s + i * 10ms, Op::kRead,
                          InBlocks(random.Below(1 << 24), blocks)});
    }
  }
  return requests;
}

SimResult SimulateWith(const char* predictor,
                       const std::vector<TraceRequest>& requests) {
  SimConfig config = {.cache_size = MiB(9)};
  if (predictor != nullptr) config.predictors = {predictor};
  return Simulate(requests, config, {.predictor_memory = MiB(2)});
}

TEST(BnpTest, PreloadsRecurringJobsThatOutsizeTheCache) {
  const std::vector<TraceRequest> requests = Jobs(20, 120, 40, 8);
  EXPECT_LT(SimulateWith(nullptr, requests).read_hit_ratio(), 0.05);
  EXPECT_GT(SimulateWith("bnp", requests).read_hit_ratio(), 0.7);
}

TEST(BnpTest, StopsWhenTheCacheHasNoRoomForMore) {
  // Each job reads more than the cache holds, of which preloads may take a
  // quarter.
  const SimResult result = SimulateWith("bnp", Jobs(2, 6, 256, 16));
  constexpr uint64_t kPlans = 3;
  EXPECT_GT(result.prefetched().issued, 0);
  EXPECT_LT(result.prefetched().issued, kPlans * 256 * 16 / 3);
}

using Job = std::vector<BlockRange>;

// In address order.
Job JobNumber(uint64_t number, size_t extents = 40) {
  Random random(number);
  Job job(extents);
  for (BlockRange& extent : job) {
    extent = BlocksAt(random.Below(1 << 24) * 16, 8);
  }
  std::ranges::sort(job, {}, &BlockRange::begin);
  return job;
}

// Stands in for the model thread, which does not hasten a pending alarm.
class Rig final : public PredictionSink {
 public:
  explicit Rig(Bytes memory = MiB(1)) : bnp(memory) {}

  void Propose(const Prediction& prediction) override {
    EXPECT_EQ(prediction.horizon, Horizon::kLater);
    preloaded.push_back(prediction.extent);
    confidence = prediction.confidence;
  }

  void WaitUntil(Duration time) {
    if (!alarm_) alarm_ = bnp.alarm();
    for (; alarm_ && *alarm_ <= Time(time); alarm_ = bnp.alarm()) {
      now_ = std::max(now_, alarm_->time_since_epoch());
      bnp.OnAlarm(Time(now_), *this);
    }
    now_ = time;
  }

  // Returns what has been preloaded since the last call.
  Job PreloadsUntil(Duration time) {
    WaitUntil(time);
    return std::exchange(preloaded, {});
  }

  void Run(Duration start, const Job& job) {
    for (const BlockRange extent : job) {
      WaitUntil(start += 10ms);
      const Access access = {Time(start), extent};
      bnp.Learn({&access, 1}, *this);
    }
  }

  // Bursts of reads that never recur, at uneven times.
  void RunOtherWork(Duration from, Duration until) {
    for (Duration time = from; time < until;
         time += 20min + random_.Below(2400) * 1s) {
      Run(time, JobNumber(++other_work_));
    }
  }

  Bnp bnp;
  Job preloaded;
  float confidence = 0;

 private:
  Duration now_{0};
  std::optional<Time> alarm_;
  Random random_{1};
  uint64_t other_work_ = 1000;
};

TEST(BnpTest, StrayReadsAndAProbeOfTheDisksEndDoNotStopIt) {
  Rig rig;
  rig.Run(0s, {BlocksAt(3'906'249'999)});
  Random random(1);
  for (uint64_t run = 0; run < 15; ++run) {
    const Job job = JobNumber(run % 5);
    const Job preloaded = rig.PreloadsUntil(run * 180s + 1s);
    if (run > 5) {
      EXPECT_TRUE(std::ranges::includes(preloaded, job, {}, &BlockRange::begin,
                                        &BlockRange::begin));
      // A plan of two runs has the three strays around each.
      EXPECT_LE(preloaded.size(), job.size() + 6);
    }
    rig.Run(run * 180s + 1s, job);
    for (Duration time = 15s; time < 180s; time += 20s) {
      rig.Run(run * 180s + time, {BlocksAt(random.Below(1 << 28))});
    }
  }
}

TEST(BnpTest, TheModelExpectsTheUsualSuccessorAfterAnException) {
  Rig rig;
  Duration time(0);
  for (const uint64_t job : {0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 2}) {
    rig.Run(time += 180s, JobNumber(job));
  }
  rig.PreloadsUntil(time += 180s);
  rig.Run(time, JobNumber(0));
  EXPECT_THAT(rig.PreloadsUntil(time + 180s), IsSupersetOf(JobNumber(1)));
}

TEST(BnpTest, FollowsMoreJobsThanThereAreStates) {
  Rig rig;
  constexpr uint64_t kJobs = 100;
  for (uint64_t run = 0; run < 2 * kJobs; ++run) {
    const Job preloaded = rig.PreloadsUntil(run * 180s);
    if (run > kJobs) {
      EXPECT_THAT(preloaded, IsSupersetOf(JobNumber(run % kJobs)));
    }
    rig.Run(run * 180s, JobNumber(run % kJobs));
  }
}

using PeriodTest = testing::TestWithParam<int>;
INSTANTIATE_TEST_SUITE_P(Days, PeriodTest, testing::Values(1, 7));

TEST_P(PeriodTest, PreloadsAJobShortlyBeforeItsThirdRun) {
  const Duration period = GetParam() * kDay;
  Rig rig;
  for (int run = 0; run < 2; ++run) {
    rig.Run(run * period + run * 1min, JobNumber(1));
    rig.RunOtherWork(run * period + 10min, (run + 1) * period - 20min);
  }
  EXPECT_THAT(rig.PreloadsUntil(2 * period - 10min),
              Not(Contains(JobNumber(1).front())));
  EXPECT_THAT(rig.PreloadsUntil(2 * period), IsSupersetOf(JobNumber(1)));
}

TEST(BnpTest, ExpectsAWeekdayJobOnMonday) {
  Rig rig;
  for (int day = 0; day < 14; ++day) {
    if (day % 7 < 5) rig.Run(day * kDay, JobNumber(1));
    rig.RunOtherWork(day * kDay + 1h, day * kDay + 4h);
  }
  rig.PreloadsUntil(14 * kDay - 1h);
  EXPECT_EQ(rig.PreloadsUntil(14 * kDay), JobNumber(1));
}

TEST(BnpTest, HoldsAWeekInSixteenMebibytes) {
  EXPECT_GT(Bnp(MiB(16)).history() * 30s, 7 * kDay + 12h);
  EXPECT_NEAR(Bnp(MiB(1)).history(), 700, 100);
  for (const Bytes memory : {KiB(512), MiB(1), MiB(16)}) {
    EXPECT_LE(Bnp(memory).memory(), memory);
  }
}

TEST(BnpTest, ItsConfidenceIsTheShareOfItsPlansThatCameTrue) {
  // A job reads each of its extents with a chance of 0.8.
  Rig rig;
  Random random(1);
  for (uint64_t run = 0; run < 60; ++run) {
    Job job = JobNumber(run % 5, 200);
    std::erase_if(job, [&](BlockRange) { return random.Below(5) == 0; });
    rig.Run(run * 180s, job);
  }
  EXPECT_NEAR(rig.confidence, 0.8, 0.05);
}

TEST(BnpTest, GivesUpOnPlansThatDoNotComeTrue) {
  // The same job is followed by new ones each time.
  Rig rig;
  for (uint64_t run = 0; run < 12; ++run) {
    rig.Run(run * 180s, JobNumber(run % 3 == 0 ? 0 : run));
  }
  EXPECT_THAT(rig.preloaded, IsSupersetOf(JobNumber(1)));
  for (const uint64_t later : {4, 7}) {
    EXPECT_THAT(rig.preloaded, Not(Contains(JobNumber(later)[0])));
  }
}

TEST(BnpTest, StaysQuietOnSteadyWork) {
  Rig rig;
  const Job hot = JobNumber(1, 200);
  for (int slice = 0; slice < 100; ++slice) {
    if (slice == 10) rig.PreloadsUntil(slice * 31s);
    rig.Run(slice * 31s, hot);
  }
  EXPECT_THAT(rig.preloaded, IsEmpty());
}

TEST(BnpTest, LetsAnIdleDiskSleep) {
  Rig rig;
  for (uint64_t hour = 0; hour < 72; ++hour) {
    rig.Run(hour * 1h, JobNumber(hour % 24));
  }
  rig.WaitUntil(3 * kDay + 4h);
  rig.preloaded.clear();
  EXPECT_THAT(rig.PreloadsUntil(10 * kDay), IsEmpty());
  EXPECT_EQ(rig.bnp.alarm(), std::nullopt);
}

// After three jobs have run three times in turn.
std::string SavedTurns() {
  Rig rig;
  for (uint64_t run = 0; run < 9; ++run) {
    rig.Run(run * 180s, JobNumber(run % 3));
  }
  rig.WaitUntil(9 * 180s);
  return rig.bnp.Save();
}

TEST(BnpTest, PreloadsTheNextJobInAddressOrderWhenRestored) {
  const std::string saved = SavedTurns();
  Rig restored(MiB(2));
  ASSERT_OK(restored.bnp.Restore(saved));
  EXPECT_TRUE(restored.bnp.Save() == saved);
  restored.Run(0s, JobNumber(0));
  EXPECT_EQ(restored.PreloadsUntil(180s), JobNumber(1));
  Rig fresh;
  fresh.Run(0s, JobNumber(0));
  EXPECT_THAT(fresh.PreloadsUntil(180s), IsEmpty());

  EXPECT_THAT(Bnp(MiB(1), {.slice_seconds = 5}).Restore(saved),
              FailsWith("slice_seconds=30"));
  EXPECT_THAT(Bnp(MiB(1)).Restore(saved.substr(0, saved.size() - 1)),
              FailsWith("damaged"));
  EXPECT_OK(Bnp(MiB(1), {.shape = {.bins = 7, .slices = 4}}).Restore(saved));
}

TEST(BnpTest, ADailyJobIsStillExpectedAfterARestart) {
  Rig before;
  before.Run(0s, JobNumber(1));
  before.Run(kDay, JobNumber(1));
  before.WaitUntil(kDay + 4h);

  Rig same_clock;
  ASSERT_OK(same_clock.bnp.Restore(before.bnp.Save()));
  same_clock.bnp.OnAlarm(Time(kDay + 6h), same_clock);
  EXPECT_THAT(same_clock.PreloadsUntil(2 * kDay - 15min), IsEmpty());
  EXPECT_EQ(same_clock.PreloadsUntil(2 * kDay), JobNumber(1));

  Rig new_clock;
  ASSERT_OK(new_clock.bnp.Restore(before.bnp.Save()));
  EXPECT_THAT(new_clock.PreloadsUntil(20h - 15min), IsEmpty());
  EXPECT_EQ(new_clock.PreloadsUntil(20h), JobNumber(1));
}

TEST(BnpTest, ASectionOfVersionOneOpensWhole) {
  std::string saved;
  ASSERT_TRUE(absl::Base64Unescape(kBnpVersion1, &saved));
  std::array<Job, 2> jobs;
  for (uint64_t i = 0; i < 16; ++i) {
    jobs[i / 8].push_back(BlocksAt(i * 70001 + 5, 8));
  }
  for (const size_t first : {0, 1}) {
    Rig rig;
    ASSERT_OK(rig.bnp.Restore(saved));
    rig.Run(1h, jobs[first]);
    EXPECT_THAT(rig.PreloadsUntil(1h + 1min), IsSupersetOf(jobs[1 - first]));
    EXPECT_OK(Bnp(MiB(1)).Restore(rig.bnp.Save()));
  }
}

TEST(BnpTest, NoDamageToASectionCrashesIt) {
  const std::string saved = SavedTurns();
  Random random(1);
  for (int i = 0; i < 300; ++i) {
    std::string damaged = saved;
    damaged[random.Below(saved.size())] = static_cast<char>(random.Below(256));
    Rig rig(KiB(512));
    if (!rig.bnp.Restore(damaged).ok()) continue;
    rig.Run(0s, JobNumber(0));
    rig.WaitUntil(20min);
    EXPECT_OK(Bnp(KiB(512)).Restore(rig.bnp.Save()));
  }
}

}  // namespace
}  // namespace prefetchd
