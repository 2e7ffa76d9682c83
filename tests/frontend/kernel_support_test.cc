#include "frontend/ublk/kernel_support.h"

#include "support/testing.h"

namespace prefetchd {
namespace {

using ::testing::HasSubstr;

TEST(KernelSupportTest, KnowsTheReleasesThatOops) {
  for (const char* kernel :
       {"6.18.4", "6.18.4-arch1-1", "6.18.5+deb13-amd64", "6.17.0-35-generic",
        "6.17.0-40-generic-64k", "6.17.0-1017-aws", "6.17.0-1019-aws",
        "6.17.0-1015-azure", "6.17.0-1018-azure"}) {
    EXPECT_TRUE(OopsesOnUblk(kernel)) << kernel;
  }
}

TEST(KernelSupportTest, SparesTheirNeighbours) {
  for (const char* kernel :
       {"", "6.18.", "6.18.3", "6.18.6", "6.18.40", "6.18.51-1", "16.18.4",
        "6.18.99999999999999999999", "6.17.0-34-generic", "6.17.0-41-generic",
        "6.8.0-35-generic", "6.17.0-1015-aws", "6.17.0-1019-azure",
        "6.17.13+deb13-amd64"}) {
    EXPECT_FALSE(OopsesOnUblk(kernel)) << kernel;
  }
}

TEST(KernelSupportTest, GivesEachDistributionItsOwnRemedy) {
  const char* ubuntu = "NAME=\"Ubuntu\"\nID=ubuntu\nID_LIKE=debian\n";
  EXPECT_EQ(HowToGetUblk({"6.8.0-1021-aws", ubuntu}),
            "apt install linux-modules-extra-6.8.0-1021-aws "
            "linux-modules-extra-aws");
  EXPECT_EQ(HowToGetUblk({"6.8.0-51-generic", ubuntu}),
            "apt install linux-modules-extra-6.8.0-51-generic "
            "linux-image-generic");
  EXPECT_THAT(HowToGetUblk({"6.1.0-59-amd64", "VERSION_ID=12\nID=debian"}),
              HasSubstr("linux-image-6.12-amd64"));
  EXPECT_THAT(HowToGetUblk({"5.14.0-503.el9_5.x86_64",
                            "ID=\"rocky\"\nID_LIKE=\"rhel centos fedora\""}),
              HasSubstr("release 10"));
  for (const Platform& other :
       {Platform{"5.15.0-91-generic", ubuntu}, Platform{"6.6.1", ""}}) {
    EXPECT_THAT(HowToGetUblk(other), HasSubstr("CONFIG_BLK_DEV_UBLK"));
  }
}

}  // namespace
}  // namespace prefetchd
