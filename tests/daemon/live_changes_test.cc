#include "daemon/controlled_volume.h"
#include "daemon/settings.h"
#include "daemon/warmer.h"
#include "nlohmann/json.hpp"

namespace prefetchd {
namespace {

class SettingsTest : public ControlledVolumeTest {
 protected:
  absl::Status Set(const Settings::Values& values) {
    return rig_.loop().Run(settings_.Set(values));
  }

  Settings settings_{rig_.volume(), modes_};
};

TEST_F(SettingsTest, WhatIsShownCanBeSetAgain) {
  ASSERT_OK(Set({{"Dirty-Limit", "1.5M"}, {"write_budget", "AUTO"}}));
  const auto shown = settings_.Show().get<Settings::Values>();
  EXPECT_EQ(shown.at("dirty_limit"), "1536K");
  EXPECT_EQ(shown.at("write_budget"), "auto");
  ASSERT_OK(Set(shown));
  EXPECT_EQ(settings_.Show().get<Settings::Values>(), shown);
}

TEST_F(SettingsTest, OneWrongValueChangesNothing) {
  const nlohmann::ordered_json before = settings_.Show();
  EXPECT_THAT(Set({{"clean_delay", "1"}, {"write_budget", "lots"}}),
              FailsWith("write_budget: "));
  EXPECT_THAT(Set({{"clean_delay", "-1"}}), FailsWith("whole number"));
  EXPECT_THAT(Set({{"clean_delay", "1"}, {"dram", "1G"}}),
              FailsWith("restart"));
  EXPECT_EQ(settings_.Show(), before);
}

TEST_F(SettingsTest, AShorterDelayOrALowerLimitCleansWhatIsDirtyAlready) {
  Version version = 5;
  for (const Settings::Values& values :
       {Settings::Values{{"clean_delay", "1"}}, {{"dirty_limit", "4K"}}}) {
    ASSERT_OK(Set({{"clean_delay", "9999"}}));
    ASSERT_OK(rig_.Write(InBlocks(0, 8), ++version));
    rig_.Settle();
    ASSERT_EQ(rig_.ssd_stats().dirty, KiB(32));
    ASSERT_OK(Set(values));
    rig_.Settle();
    EXPECT_THAT(rig_.OnDisk(InBlocks(0, 8)), AllAre(version));
  }
}

class WarmerTest : public ControlledVolumeTest {
 protected:
  absl::Status Warm(Bytes offset, Bytes length) {
    return rig_.loop().Run(warmer_.Warm(offset, length));
  }

  Warmer warmer_{rig_.loop().executor(), rig_.volume()};
};

TEST_F(WarmerTest, TheRangeHitsAfterwardsAndDirtyDataStaysNew) {
  ASSERT_OK(rig_.Write(InBlocks(100), 7));
  ASSERT_OK(Warm(Bytes(1), MiB(2) - Bytes(2)));
  EXPECT_EQ(rig_.stats().reads.total(), 0);
  const uint64_t disk_reads = rig_.stats().disk.reads;

  ASSERT_OK(Warm(Bytes(0), MiB(2)));
  rig_.Scan(InBlocks(0, 100), KiB(4));
  EXPECT_THAT(rig_.Read(InBlocks(100)), AllAre(7));
  rig_.Scan(InBlocks(101, 411), KiB(4));
  EXPECT_EQ(rig_.stats().disk.reads, disk_reads);
}

TEST_F(WarmerTest, SaysWhyItCannot) {
  EXPECT_THAT(Warm(KiB(4), Bytes(UINT64_MAX)), FailsWith("past the end"));
  modes_.SetWriteBudget(KiB(512));
  EXPECT_THAT(Warm(Bytes(0), MiB(4)), FailsWith("budget is spent"));
  rig_.volume().SetMode(kPassThrough);
  EXPECT_THAT(Warm(Bytes(0), KiB(4)), FailsWith("passthrough"));
}

TEST_F(WarmerTest, AStopEndsIt) {
  Task<absl::Status> warming = warmer_.Warm(Bytes(0), MiB(4));
  rig_.loop().Run(warmer_.Stop());
  EXPECT_THAT(rig_.loop().Run(std::move(warming)), FailsWith("stopping"));
}

}  // namespace
}  // namespace prefetchd
