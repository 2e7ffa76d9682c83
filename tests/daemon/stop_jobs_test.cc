#include "daemon/stop_jobs.h"

#include <vector>

#include "support/testing.h"

namespace prefetchd {
namespace {

SystemdJob Running(uint32_t id, const char* unit) {
  return {.id = id, .unit = unit, .is_running = true};
}

SystemdJob Waiting(uint32_t id, const char* unit) {
  return {.id = id, .unit = unit, .is_running = false};
}

TEST(StopJobsTest, WaitForAsLongAsAnotherUnitIsStopping) {
  StopJobs jobs("prefetchd.service");
  for (int look = 0; look < 100; ++look) {
    EXPECT_FALSE(jobs.HaveSettled(
        {Running(1, "prefetchd.service"), Running(2, "lvm2-monitor.service")}));
  }
}

TEST(StopJobsTest, DoNotSettleBetweenOneJobAndTheNext) {
  StopJobs jobs("prefetchd.service");
  const SystemdJob own = Running(1, "prefetchd.service");
  const char* luks = "systemd-cryptsetup@secret.service";
  EXPECT_FALSE(
      jobs.HaveSettled({own, Running(2, "secret.mount"), Waiting(3, luks)}));
  EXPECT_FALSE(jobs.HaveSettled({own, Waiting(3, luks)}));
  EXPECT_FALSE(jobs.HaveSettled({own, Running(3, luks)}));
  EXPECT_FALSE(jobs.HaveSettled({own}));
  EXPECT_TRUE(jobs.HaveSettled({own}));
}

TEST(StopJobsTest, DoNotWaitForWhatWaitsForThem) {
  StopJobs jobs("cache.service");
  const std::vector<SystemdJob> left = {
      Running(1, "cache.service"), Running(2, "prefetchd.service"),
      Running(3, "prefetchd@more.service"), Running(4, "dev-ublkb0.device"),
      Waiting(5, "umount.target")};
  EXPECT_FALSE(jobs.HaveSettled(left));
  EXPECT_TRUE(jobs.HaveSettled({left.rbegin(), left.rend()}));
}

}  // namespace
}  // namespace prefetchd
