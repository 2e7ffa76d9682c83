#include "os/md_arrays.h"

#include <filesystem>

#include "support/scratch_folder.h"
#include "support/testing.h"

namespace prefetchd {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::IsEmpty;

// Lays devices out as sysfs does.
class MdArraysTest : public testing::Test {
 protected:
  void Set(const std::string& attribute, const std::string& value) {
    fs::create_directories(fs::path(sysfs_.PathOf(attribute)).parent_path());
    sysfs_.AddFile(attribute, value + "\n");
  }
  void Stack(const std::string& upper, const fs::path& lower) {
    const fs::path members = sysfs_.PathOf(upper + "/slaves");
    fs::create_directories(members);
    fs::create_symlink("../.." / lower, members / lower.filename());
  }
  std::vector<DegradedArray> Under(const std::string& device) {
    return DegradedArraysUnder(SysfsBlock(sysfs_.PathOf(device)));
  }

  ScratchFolder sysfs_;
};

TEST_F(MdArraysTest, FollowsAnArrayThroughItsRebuild) {
  Set("md0/md/raid_disks", "5 (4)");
  Set("md0/md/degraded", "1");
  EXPECT_THAT(Under("md0"),
              ElementsAre(DegradedArray{"/dev/md0", 5, 1, false}));
  Set("md0/md/sync_action", "recover");
  EXPECT_THAT(Under("md0"), ElementsAre(DegradedArray{"/dev/md0", 5, 1, true}));
  Set("md0/md/degraded", "0");
  EXPECT_THAT(Under("md0"), IsEmpty());
}

TEST_F(MdArraysTest, FindsEachArrayOnceUnderPartitionsVolumesAndStripes) {
  for (const std::string mirror : {"md0", "md1", "md9"}) {
    Set(mirror + "/md/raid_disks", "2");
    Set(mirror + "/md/degraded", mirror == "md0" ? "0" : "1");
  }
  Set("md2/md/raid_disks", "2");
  Stack("md2", "md0");
  Stack("md2", "md1");
  for (const std::string partition : {"md2/md2p1", "md2/md2p2"}) {
    Set(partition + "/partition", "1");
    Stack("dm-0", partition);
  }
  Stack("dm-1", "dm-0");
  for (const char* device : {"md2/md2p1", "dm-1"}) {
    EXPECT_THAT(Under(device), ElementsAre(DegradedArray{"/dev/md1", 2, 1}));
  }
  EXPECT_THAT(Under("sda"), IsEmpty());
}

}  // namespace
}  // namespace prefetchd
