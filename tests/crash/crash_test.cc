// Runs the real volume, with the daemon's start and stop, on devices that drop,
// reorder and tear what was not flushed. It kills the process or cuts the power
// at a random step of a random operation, starts again, and checks every read
// against a model.

#include <array>
#include <cstdlib>
#include <iostream>

#include "crash/crashing_node.h"
#include "gflags/gflags.h"
#include "glog/logging.h"

DEFINE_uint64(crashes, gflags::Uint64FromEnv("PREFETCHD_CRASHES", 12000),
              "How many crashes to go through.");
DEFINE_uint64(seed, 1, "The first seed. Each stands for one machine's life.");

namespace prefetchd {
namespace {

uint64_t current_seed = 0;

// A hang or a broken assertion ends the process.
__attribute__((noreturn)) void NameSeedAndAbort() {
  std::cerr << "repeat with --seed=" << current_seed << " --crashes=1\n";
  std::abort();
}

// Each must be met, or the test has stopped reaching it.
constexpr std::array kToCover = {"power cuts",
                                 "crashes in a start or stop",
                                 "crashes in cleaning",
                                 "crashes in the middle of a sweep",
                                 "crashes in reclaiming",
                                 "crashes in saving a note",
                                 "crashes with dirty data",
                                 "crashes with a failed SSD",
                                 "crashes with checksum errors",
                                 "crashes with prefetched lines",
                                 "crashes after reading ahead from the SSD",
                                 "crashes with slowed writes",
                                 "crashes in writethrough",
                                 "crashes in writeback",
                                 "crashes in writearound",
                                 "crashes in passthrough",
                                 "failed flushes",
                                 "disks that dropped off",
                                 "disks that were reopened",
                                 "failed notes",
                                 "torn pairings",
                                 "pairings rolled back",
                                 "starts without the SSD",
                                 "starts with a failed SSD",
                                 "refused starts"};

TEST(CrashTest, ThePromisesHoldWhereverItCrashes) {
  Coverage seen;
  for (uint64_t seed = FLAGS_seed; seen["crashes"] < FLAGS_crashes; ++seed) {
    current_seed = seed;
    CrashingNode(seed, seen).Live();
    ASSERT_FALSE(HasFailure())
        << "repeat with --seed=" << seed << " --crashes=1";
  }
  for (const auto& [what, count] : seen) {
    std::cout << count << ' ' << what << '\n';
  }
  if (FLAGS_crashes < 5000) return;
  for (const char* what : kToCover) EXPECT_GT(seen[what], 0) << what;
}

}  // namespace
}  // namespace prefetchd

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  gflags::ParseCommandLineFlags(&argc, &argv, true);
  FLAGS_minloglevel = google::GLOG_FATAL;
  google::InstallFailureFunction(prefetchd::NameSeedAndAbort);
  return RUN_ALL_TESTS();
}
