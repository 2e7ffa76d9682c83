#include "ssd/admission.h"

#include "support/testing.h"

namespace prefetchd {
namespace {

class AdmissionTest : public testing::Test {
 protected:
  void WarmUp() { admission_.Admit({GiB(9), GiB(9) + MiB(2)}, true); }

  // Returns how much was admitted.
  Bytes Scan(ByteRange range) {
    Bytes admitted;
    for (Bytes at = range.begin; at < range.end; at += KiB(64)) {
      if (admission_.Admit(ByteRange::At(at, KiB(64)), false)) {
        admitted += KiB(64);
      }
    }
    return admitted;
  }

  SsdAdmission admission_{MiB(100), MiB(1)};
};

TEST_F(AdmissionTest, AColdCacheTakesAScanUntilItIsFull) {
  EXPECT_EQ(Scan({Bytes(0), MiB(300)}), MiB(100));
}

TEST_F(AdmissionTest, AWarmCacheTakesARunUpToTheCutoff) {
  WarmUp();
  EXPECT_EQ(Scan({Bytes(0), MiB(300)}), MiB(1));
  EXPECT_EQ(Scan({Bytes(0), MiB(300)}), MiB(1));
}

TEST_F(AdmissionTest, ARunThatFitsIsTakenWhenItRepeats) {
  WarmUp();
  EXPECT_EQ(Scan({Bytes(0), MiB(40)}), MiB(1));
  EXPECT_EQ(Scan({Bytes(0), MiB(40)}), MiB(40));
}

TEST_F(AdmissionTest, AScanIsFollowedAmongRandomReads) {
  WarmUp();
  Random random(1);
  Bytes admitted;
  for (Bytes at; at < MiB(60); at += KiB(64)) {
    admitted += Scan(ByteRange::At(at, KiB(64)));
    for (int i = 0; i < 50; ++i) {
      ASSERT_TRUE(
          admission_.Admit(InBlocks((1 << 20) + random.Below(1 << 30)), false));
    }
  }
  EXPECT_EQ(admitted, MiB(1));
}

}  // namespace
}  // namespace prefetchd
