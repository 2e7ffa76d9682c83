#include "daemon/drive_monitor.h"

#include "daemon/controlled_volume.h"

namespace prefetchd {
namespace {

using std::chrono::days;
using std::chrono::years;
using testing::ElementsAre;

class DriveMonitorTest : public ControlledVolumeTest {
 protected:
  void TearDown() override {
    monitor_.BeginStop();
    rig_.loop().Run(monitor_.Join());
  }

  Task<absl::StatusOr<DriveHealth>> Probe() {
    ++probes_;
    co_return reading_;
  }
  void Start() { rig_.loop().Run(monitor_.Start()); }
  void Report(absl::StatusOr<DriveHealth> reading) {
    reading_ = std::move(reading);
    rig_.loop().RunFor(40s);
  }
  absl::Status ChooseWriteback() {
    return rig_.loop().Run(modes_.SetMode(kWriteBack));
  }

  absl::StatusOr<DriveHealth> reading_ = DriveHealth();
  int probes_ = 0;
  DriveMonitor monitor_{
      rig_.loop().executor(), modes_, [this] { return Probe(); }, MiB(10), {}};
};

TEST_F(DriveMonitorTest, AWarningDrainsAndKeepsWritebackOffWhileItStands) {
  Start();
  ASSERT_OK(rig_.Write(InBlocks(3, 4), 7));
  Report(DriveHealth());
  ASSERT_GT(rig_.ssd_stats().dirty, Bytes(0));

  Report(DriveHealth{.critical_warning = 4});
  EXPECT_THAT(rig_.OnDisk(InBlocks(3, 4)), AllAre(7));
  EXPECT_THAT(notes_, ElementsAre(false));
  EXPECT_THAT(ChooseWriteback(), FailsWith("reliability is degraded"));
  Report(absl::UnavailableError("no answer"));
  EXPECT_THAT(ChooseWriteback(), FailsWith("reliability is degraded"));

  Report(DriveHealth());
  EXPECT_STREQ(rig_.volume().mode().name, "writethrough");
  EXPECT_OK(ChooseWriteback());
  EXPECT_THAT(notes_, ElementsAre(false, true));
}

TEST_F(DriveMonitorTest, AWarningAtTheStartComesBeforeAnyWrite) {
  reading_ = DriveHealth{.critical_warning = 1};
  Start();
  EXPECT_STREQ(rig_.volume().mode().name, "writethrough");
  rig_.Settle();
}

TEST_F(DriveMonitorTest, ADriveThatIsNotNvmeIsAskedOnce) {
  reading_ = absl::UnimplementedError("not NVMe");
  Start();
  rig_.loop().RunFor(100s);
  EXPECT_EQ(probes_, 1);
  EXPECT_FALSE(monitor_.health().has_value());
}

TEST_F(DriveMonitorTest, WearSetsTheBudgetUnlessTheOperatorHas) {
  modes_.SetWriteBudget(MiB(3));
  reading_ = DriveHealth{
      .percent_used = 50, .written = GiB(365), .powered_on = days(3000)};
  Start();
  EXPECT_EQ(rig_.ssd_stats().write_budget, MiB(3));
  modes_.SetWriteBudget(std::nullopt);
  EXPECT_EQ(rig_.ssd_stats().write_budget / MiB(1), 1023);
  Report(DriveHealth{.percent_used = 120, .written = GiB(900)});
  EXPECT_EQ(rig_.ssd_stats().write_budget, MiB(1));
}

TEST(WriteBudgetTest, SpreadsWhatIsLeftOverTheRestOfTheLife) {
  DriveHealth health = {.percent_used = 4, .written = GiB(1000)};
  EXPECT_EQ(WriteBudgetFor(health, years(5), GiB(1)), Bytes(0));
  // 4,000 GiB are left for 1,000 of the 1,826 days.
  health.percent_used = 20;
  health.powered_on = days(826);
  EXPECT_EQ(WriteBudgetFor(health, years(5), GiB(1)), GiB(4));
}

}  // namespace
}  // namespace prefetchd
