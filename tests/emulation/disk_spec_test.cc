#include "emulation/disk_spec.h"

#include "support/testing.h"

namespace prefetchd {
namespace {

TEST(DiskSpecTest, OptionsChangeThePresetInAnyLetterCase) {
  const auto array = std::get<ArraySpec>(
      ParseDiskSpec("Array: Drives=4 :RPM=5400:settle-ms=1.5:write_cache=0")
          .value());
  EXPECT_EQ(array.drives, 4);
  EXPECT_EQ(array.drive.rpm, 5400);
  EXPECT_EQ(array.drive.settle, 1500us);
  EXPECT_EQ(array.drive.write_cache, Bytes(0));
  EXPECT_EQ(array.drive.seek_root, 14ms);
  EXPECT_EQ(array.drive.outer_rate, 200e6);
}

TEST(DiskSpecTest, ErrorsNameTheCause) {
  EXPECT_THAT(ParseDiskSpec(""), FailsWith("the presets are sata, array"));
  EXPECT_THAT(ParseDiskSpec("sata:iops=9"), FailsWith("option 'iops=9'"));
  EXPECT_THAT(ParseDiskSpec("sata:rpm=nan"), FailsWith("rpm must be"));
  EXPECT_THAT(ParseDiskSpec("sata:capacity=0"), FailsWith("capacity must be"));
  EXPECT_THAT(ParseDiskSpec("array:0"), FailsWith("drives must be"));
}

}  // namespace
}  // namespace prefetchd
