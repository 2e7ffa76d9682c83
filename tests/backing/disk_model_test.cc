// What the scheduler learns about the disk and its clients, and what it plans.

#include "backing/disk_model.h"

#include "backing/idle_time_model.h"
#include "prefetch/issue/extent_planner.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

struct Costs {
  Duration overhead;
  Duration seek;
  Duration transfer;
};
constexpr Costs kHardDisk = {0us, 8ms, 20us};

// Shows a model the completions of a device that does one read at a time.
class Teacher {
 public:
  void Read(const Costs& costs, uint64_t blocks, bool seeks,
            Duration queued = 0us, Duration stall = 0us) {
    const BlockRange range =
        BlocksAt(seeks ? head_ + 1'000'000 : head_, blocks);
    const Time submitted = now_ - queued;
    now_ +=
        costs.overhead + costs.seek * seeks + costs.transfer * blocks + stall;
    model.Learn(Op::kRead, range, submitted, now_);
    head_ = range.end.value();
  }

  void Mixed(const Costs& costs, int reads, Duration queued = 0us) {
    for (int i = 0; i < reads; ++i) {
      Read(costs, 1 + random_.Below(128), random_.OneIn(2), queued);
    }
  }

  void Expect(const Costs& costs) const {
    EXPECT_NEAR(model.overhead(), ToSeconds(costs.overhead),
                ToSeconds(costs.overhead * 10 + costs.seek) / 100);
    EXPECT_NEAR(model.seek(), ToSeconds(costs.seek),
                ToSeconds(costs.seek) / 10 + 25e-6);
    EXPECT_NEAR(model.transfer(), ToSeconds(costs.transfer),
                ToSeconds(costs.transfer) / 10);
  }

  DiskModel model;

 private:
  Random random_{1};
  Time now_{1000s};
  uint64_t head_ = 0;
};

TEST(DiskModelTest, LearnsEachKindOfDevice) {
  for (const Costs& costs :
       {kHardDisk, Costs{100us, 4ms, 40us}, /*network=*/Costs{600us, 0us, 35us},
        /*ssd=*/Costs{80us, 0us, 2us}}) {
    Teacher teacher;
    teacher.Mixed(costs, 2000);
    teacher.Expect(costs);
  }
}

TEST(DiskModelTest, TimeInTheQueueIsNoCostOfARead) {
  Teacher teacher;
  teacher.Mixed(kHardDisk, 2000, 250ms);
  teacher.Expect(kHardDisk);
}

TEST(DiskModelTest, AStallIsSoonForgotten) {
  Teacher teacher;
  teacher.Mixed(kHardDisk, 1000);
  teacher.Read(kHardDisk, 1, true, 0us, 30s);
  teacher.Mixed(kHardDisk, 100);
  teacher.Expect(kHardDisk);
}

TEST(DiskModelTest, AStreamOfOneSizeIsNotTakenForOverhead) {
  Teacher teacher;
  teacher.Read(kHardDisk, 32, false, 0us, 8ms);
  for (int i = 0; i < 5000; ++i) teacher.Read(kHardDisk, 96, false);
  teacher.Expect(kHardDisk);
}

IdleTimeModel IdlePeriodsOf(std::initializer_list<Duration> idle_times) {
  IdleTimeModel model;
  for (int i = 0; i < 1000; ++i) {
    for (const Duration idle : idle_times) model.Record(idle);
  }
  return model;
}

TEST(IdleTimeModelTest, WorkDelaysARequestByWhatOutlastsTheIdlePeriod) {
  const IdleTimeModel model = IdlePeriodsOf({2ms, 100ms});
  EXPECT_NEAR(IdleTimeModel::Outlook(model, 0ms).DelayFrom(1e-3F), 0, 0.05e-3);
  EXPECT_NEAR(IdleTimeModel::Outlook(model, 0ms).DelayFrom(8e-3F), 3e-3,
              0.1e-3);
  // By now it must be one of the long ones.
  EXPECT_NEAR(IdleTimeModel::Outlook(model, 3ms).DelayFrom(8e-3F), 0, 0.1e-3);
  EXPECT_NEAR(IdleTimeModel::Outlook(model, 96ms).DelayFrom(8e-3F), 4e-3,
              0.1e-3);
  EXPECT_NEAR(IdleTimeModel::Outlook(model, 10s).DelayFrom(8e-3F), 0, 0.1e-3);
}

class ExtentPlannerTest : public testing::Test {
 protected:
  ExtentPlannerTest() { teacher_.Mixed(kHardDisk, 1000); }

  void Admitted(uint64_t first, uint64_t count, Duration each) {
    pending_.Add(Blocks(first), MaskOf(BlocksAt(first, count), Blocks(first)),
                 {static_cast<float>(ToSeconds(each)), 1});
  }
  ExtentPlanner Planner(uint64_t head = 900'000) const {
    return {pending_, teacher_.model, Blocks(head), Blocks(1024)};
  }
  std::optional<BlockRange> Choose(Duration idle,
                                   uint64_t head = 900'000) const {
    const IdleTimeModel idle_times = IdlePeriodsOf({idle});
    return Planner(head).Choose({{idle_times, 0ms}});
  }

  Teacher teacher_;
  PendingPrefetches pending_;
};

TEST_F(ExtentPlannerTest, WidensAMissAsFarAsPaysForTheTransfer) {
  Admitted(4990, 2, 1ms);
  Admitted(4700, 2, 1ms);
  Admitted(5050, 2, 1ms);
  Admitted(5400, 2, 1ms);
  EXPECT_EQ(Planner().Widen(BlocksAt(5000)), BlocksAt(4990, 62));
}

TEST_F(ExtentPlannerTest, DoesNotSeekBackForWhatLiesBehindTheHead) {
  Admitted(4990, 2, 1ms);
  EXPECT_EQ(Planner(5000).Widen(BlocksAt(5000)), BlocksAt(5000));
}

TEST_F(ExtentPlannerTest, MergesNearExtentsIntoOneRead) {
  Admitted(5000, 2, 3ms);
  Admitted(5100, 2, 2ms);
  Admitted(9000, 2, 1ms);
  EXPECT_EQ(Choose(100ms), BlocksAt(5000, 102));
}

TEST_F(ExtentPlannerTest, SeeksOnlyInAnIdlePeriodThatIsLongEnough) {
  Admitted(5000, 1, 7ms);
  EXPECT_EQ(Choose(20ms), BlocksAt(5000));
  EXPECT_EQ(Choose(1ms), std::nullopt);
  EXPECT_EQ(Choose(0ms), std::nullopt);
}

TEST_F(ExtentPlannerTest, ReadsOnInSmallStepsWhenARequestIsDue) {
  Admitted(5000, 64, 100us);
  EXPECT_EQ(Choose(20ms, 5000), BlocksAt(5000, 64));
  EXPECT_EQ(Choose(0ms, 5000), BlocksAt(5000, 8));
}

}  // namespace
}  // namespace prefetchd
