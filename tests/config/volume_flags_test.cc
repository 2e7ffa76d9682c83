#include "config/volume_flags.h"

#include "absl/strings/str_cat.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

using testing::HasSubstr;

std::string ValueOf(const std::string& line) {
  FlagSetting setting = ParseFlagFile(line)->front();
  InterpretVolumeFlag(setting);
  return setting.value.value_or("(switch)");
}

std::string WarningOf(const std::string& line) {
  return InterpretVolumeFlag(ParseFlagFile(line)->front());
}

TEST(VolumeFlagsTest, ASemicolonStartsAComment) {
  EXPECT_EQ(ValueOf("dram = 1G ; plenty"), "1G");
  EXPECT_EQ(ValueOf("dram=1G;plenty"), "1G");
  EXPECT_EQ(ValueOf("cold ; once"), "(switch)");
  EXPECT_EQ(ValueOf("metrics = ; 9750"), "");
  EXPECT_EQ(ValueOf("backing = /dev/sdb ; the disk"), "/dev/sdb");
  EXPECT_EQ(ValueOf("cache = none ; for now"), "");
  EXPECT_EQ(ValueOf("predictors = amp;stride ; for scans"), "amp;stride");
}

TEST(VolumeFlagsTest, WhatTheFirstReleaseTookMeansTheSame) {
  for (const std::string flag :
       {"backing", "cache", "control", "nbd", "state_dir"}) {
    for (const std::string path :
         {"/a;b", "/a ;b", "/a ; b", ";a", "/dev/a;b", "/dev/shm/a ;b"}) {
      EXPECT_EQ(ValueOf(absl::StrCat(flag, " = ", path)), path);
    }
  }
  EXPECT_EQ(ValueOf("predictors = amp ; stride"), "amp ; stride");
  EXPECT_EQ(ValueOf("predictors = none"), "none");
  EXPECT_EQ(ValueOf("nbd = off"), "off");
  EXPECT_EQ(ValueOf("clean_delay = 0x10"), "16");
}

TEST(VolumeFlagsTest, NoneAndOffTurnAFeatureOff) {
  EXPECT_EQ(ValueOf("cache = none"), "");
  EXPECT_EQ(ValueOf("Metrics = \"OFF\""), "");
  EXPECT_EQ(ValueOf("cache = ./none"), "./none");
}

TEST(VolumeFlagsTest, WarnsOfWhatWasHardlyMeant) {
  for (const std::string flag :
       {"write_budget", "dirty-limit", "sequential_cutoff"}) {
    EXPECT_THAT(WarningOf(flag + " = 8000"), HasSubstr("8000 bytes"));
    for (const char* fine : {" = 0", " = 8000B", " = 8G", " = 1048576"}) {
      EXPECT_EQ(WarningOf(flag + fine), "");
    }
  }
  EXPECT_THAT(WarningOf("cache = /ssd ; fast"), HasSubstr("part of the path"));
  EXPECT_EQ(WarningOf("cache = '/ssd ; fast'"), "");
}

}  // namespace
}  // namespace prefetchd
